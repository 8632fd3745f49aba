import path from 'node:path'
import { defineConfig } from 'vite'

export default defineConfig({
  resolve: { alias: { '@': path.join(import.meta.dirname, 'src') } },
  css: {
    devSourcemap: true,
    modules: { localsConvention: 'camelCaseOnly' },
    preprocessorOptions: {
      scss: { additionalData: '$injected: rgb(0, 0, 21);\n', loadPaths: ['src/sass/library'] },
      less: { modifyVars: { injected: 'rgb(0, 0, 31)' } },
      styl: { define: { injected: 41 } },
    },
  },
})
