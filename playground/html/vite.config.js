import path from 'node:path'

const pathOf = (file) => path.join(import.meta.dirname, file)
const note = (id, injectTo) => ({ tag: 'meta', attrs: { name: id, content: '"$&" <b>' }, injectTo })

export default {
  base: '/site/',
  html: { cspNonce: 'abc123' },
  define: { 'import.meta.env.VITE_TITLE': JSON.stringify('Tom\'s "$&" site') },
  resolve: { alias: { '@': pathOf('src') } },
  build: {
    rollupOptions: {
      input: ['index.html', 'blog/index.html', 'plain.html'].map(pathOf),
    },
  },
  plugins: [
    {
      name: 'post',
      transformIndexHtml: { order: 'post', handler: (html) => html.replace('[hooks', '$& post') },
    },
    {
      name: 'plain',
      transformIndexHtml: (html, { path: pagePath, server, chunk }) => ({
        html: html
          .replace('[hooks', '$& plain')
          .replace(
            '[context',
            `$& ${pagePath} ${server ? 'dev' : path.basename(chunk.facadeModuleId)}`,
          ),
        tags: [
          note('head-prepend'),
          note('head', 'head'),
          note('body-prepend', 'body-prepend'),
          note('body', 'body'),
        ],
      }),
    },
    {
      name: 'vite-2',
      transformIndexHtml: {
        enforce: 'pre',
        transform: (html) =>
          html
            .replace('[hooks', '$& pre')
            .replace('<!--early-->', '<script type="module">import "@/early.js"</script>'),
      },
    },
  ],
}
