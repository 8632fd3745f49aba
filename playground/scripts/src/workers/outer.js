import initAdd from '../data/add.wasm?init'
import Inner from './module.ts?worker'

new Inner({ name: 'inner' }).onmessage = async ({ data }) => {
  const [{ exports }, { answer }] = await Promise.all([initAdd(), import('../data/host.js')])
  postMessage(`${data} ${exports.add(answer(), 1)}`)
}
