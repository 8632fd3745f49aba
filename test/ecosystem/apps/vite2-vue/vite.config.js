const vue = require('@vitejs/plugin-vue')
const { defineConfig } = require('vite')
const compression = require('vite-plugin-compression')
const { createStyleImportPlugin, ElementPlusResolve } = require('vite-plugin-style-import')

module.exports = defineConfig({
  plugins: [vue(), createStyleImportPlugin({ resolves: [ElementPlusResolve()] }), compression()],
})
