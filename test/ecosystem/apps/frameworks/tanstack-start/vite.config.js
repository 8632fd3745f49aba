import { tanstackStart } from '@tanstack/react-start/plugin/vite'
import react from '@vitejs/plugin-react'
import { server } from './src/shared/server.js'

export default { plugins: [tanstackStart(), react()], server }
