// One folder plays the host and the remote, with each of three plugins.
import vue from '@vitejs/plugin-vue'

const { KIND, REMOTE_URL } = process.env
const shared = ['vue']
const remote = { name: 'remote', filename: 'remoteEntry.js', shared }
const exposes = { './Counter': './src/RemoteCounter.vue' }

const plugins = {
  async 'module-federation'() {
    const { federation } = await import('@module-federation/vite')
    const remotes = {
      remote: { type: 'module', name: 'remote', entry: `${REMOTE_URL}remoteEntry.js` },
    }
    const options = REMOTE_URL ? { name: 'host', remotes, shared } : { ...remote, exposes }
    return federation({ ...options, dts: false, dev: { remoteHmr: true } })
  },
  async originjs() {
    const { default: federation } = await import('@originjs/vite-plugin-federation')
    const remotes = { remote: `${REMOTE_URL}assets/remoteEntry.js` }
    return federation(REMOTE_URL ? { name: 'host', remotes, shared } : { ...remote, exposes })
  },
  async qiankun() {
    const { default: qiankun } = await import('vite-plugin-qiankun')
    return !REMOTE_URL && qiankun('remote', { useDevMode: true })
  },
}

const entry = `${KIND === 'qiankun' ? 'qiankun' : 'federated'}-${REMOTE_URL ? 'host' : 'remote'}`
const page = {
  name: 'page',
  transformIndexHtml: { order: 'pre', handler: (html) => html.replace('ENTRY', entry) },
}

export default {
  plugins: [page, vue(), plugins[KIND]()],
  define: { __REMOTE_URL__: JSON.stringify(REMOTE_URL ?? '') },
  build: { target: 'esnext' },
}
