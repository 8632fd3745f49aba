import { defineConfig } from 'vite'

export default defineConfig({
  define: {
    __VERSION__: JSON.stringify('1.2.3'),
    __FLAGS__: { beta: true },
    'import.meta.env.BUILD': 7,
  },
  resolve: { alias: { '@': `${import.meta.dirname}/src` } },
  oxc: { jsxInject: `import { h } from '@/typescript/h.ts'` },
  // One WebAssembly file is inlined, and the other is fetched.
  build: { assetsInlineLimit: 50 },
})
