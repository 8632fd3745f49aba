import fs from 'node:fs'
import path from 'node:path'
import { label } from './label.js'

const mottoFile = path.join(import.meta.dirname, 'motto.txt')

const demo = {
  name: 'demo',
  resolveId: (id) => (id === 'virtual:motto' ? '\0motto' : null),
  load(id) {
    if (id !== '\0motto') return null
    this.addWatchFile(mottoFile)
    return `export const motto = ${JSON.stringify(fs.readFileSync(mottoFile, 'utf8'))}`
  },
  configureServer({ ws }) {
    ws.on('demo:ask', (number, client) => client.send('demo:answer', number + 1))
    ws.on('demo:ask-other', () => ws.send('demo:other'))
  },
  async handleHotUpdate({ file, read, server }) {
    if (!file.endsWith('note.txt')) return
    server.ws.send({ type: 'custom', event: 'demo:note', data: await read() })
    return []
  },
}

export default { plugins: [demo], define: { __LABEL__: JSON.stringify(label) } }
