import react from '@vitejs/plugin-react'
import vike from 'vike/plugin'
import { server } from './src/shared/server.js'

export default { plugins: [vike(), react()], server }
