import node from '@astrojs/node'
import react from '@astrojs/react'
import { server } from './src/shared/server.js'

export default {
  output: 'server',
  adapter: node({ mode: 'standalone' }),
  integrations: [react()],
  server: { host: server.host },
  vite: { server },
}
