import { cloudflare } from '@cloudflare/vite-plugin'
import react from '@vitejs/plugin-react'
import { server } from './src/shared/server.js'

export default { plugins: [react(), cloudflare({ inspectorPort: false })], server }
