import { VitePWA } from 'vite-plugin-pwa'

export default {
  plugins: [
    VitePWA({
      registerType: 'autoUpdate',
      manifest: { name: 'Works offline', theme_color: '#ffffff' },
      strategies: process.env.PWA_STRATEGY,
      srcDir: 'src',
      devOptions: { enabled: true, type: 'module', suppressWarnings: true },
    }),
  ],
}
