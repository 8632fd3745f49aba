import { server } from './src/shared/server.js'

export default {
  srcDir: 'src',
  compatibilityDate: '2026-01-01',
  telemetry: false,
  devtools: { enabled: false },
  devServer: { host: server.host },
  vite: { server },
}
