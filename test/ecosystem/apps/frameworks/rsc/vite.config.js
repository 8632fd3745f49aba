import react from '@vitejs/plugin-react'
import rsc from '@vitejs/plugin-rsc'
import { server } from './src/shared/server.js'

const entries = { rsc: './src/rsc.tsx', ssr: './src/ssr.tsx', client: './src/client.tsx' }

export default { plugins: [rsc({ entries }), react()], server }
