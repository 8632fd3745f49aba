import { defineConfig } from 'vite'

export default defineConfig({
  build: {
    target: 'es2015',
    lib: { entry: 'src/badge.ts', name: 'Badge', formats: ['es', 'cjs', 'umd', 'iife'] },
  },
})
