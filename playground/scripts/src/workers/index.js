import { show } from '../show.js'
import ModuleWorker from './module.ts?worker'
import InlineWorker from './module.ts?worker&inline'
import workerUrl from './module.ts?worker&url'
import Shared from './shared.js?sharedworker'
import InlineShared from './shared.js?sharedworker&inline'

const answerOf = (worker) =>
  new Promise((resolve) => {
    const port = worker.port ?? worker
    port.onmessage = ({ data }) => resolve(data)
    worker.onerror = ({ message }) => resolve(`failed: ${message}`)
  })

const options = { type: 'module', name: 'options' }
const workers = [
  new ModuleWorker({ name: 'named' }),
  new InlineWorker({ name: 'inline' }),
  new Worker(workerUrl, { type: 'module' }),
  new Shared(),
  new InlineShared({ name: 'inline' }),
  new Worker(new URL('./module.ts', import.meta.url), { type: 'module' }),
  new Worker(new URL('./module.ts', import.meta.url), options),
  new Worker(new URL('classic.js', import.meta.url)),
  new SharedWorker(new URL('@/workers/shared.js', import.meta.url), {
    type: 'module',
    name: 'second',
  }),
  new Worker(new URL('./outer.js', import.meta.url), { type: 'module' }),
]
show('workers', Promise.all(workers.map(answerOf)))
