import yaml from '@rollup/plugin-yaml'
import vue from '@vitejs/plugin-vue'
import vueJsx from '@vitejs/plugin-vue-jsx'
import { visualizer } from 'rollup-plugin-visualizer'
import unocss from 'unocss/vite'
import autoImport from 'unplugin-auto-import/vite'
import components from 'unplugin-vue-components/vite'
import { createHtmlPlugin } from 'vite-plugin-html'
import { viteStaticCopy } from 'vite-plugin-static-copy'

export default {
  plugins: [
    vue(),
    vueJsx(),
    unocss(),
    autoImport({ imports: ['vue'], dts: false }),
    components({ dts: false }),
    yaml(),
    viteStaticCopy({ targets: [{ src: 'vendor/*.js', dest: 'copied' }] }),
    createHtmlPlugin({
      entry: '/src/main.js',
      inject: {
        data: { title: 'From the config' },
        tags: [{ tag: 'p', attrs: { id: 'injected' }, children: 'A tag', injectTo: 'body' }],
      },
    }),
    visualizer({ template: 'raw-data', filename: 'stats.json' }),
  ],
}
