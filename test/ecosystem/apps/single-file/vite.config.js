import vue from '@vitejs/plugin-vue'
import pages from 'vite-plugin-pages'
import { viteSingleFile } from 'vite-plugin-singlefile'

export default { plugins: [vue(), pages(), viteSingleFile()] }
