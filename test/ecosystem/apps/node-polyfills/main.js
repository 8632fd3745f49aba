// Their stand-ins are CommonJS packages that read `process` and `global`.
import path from 'node:path'
import { format } from 'node:util'

document.querySelector('#app').textContent = path.join(
  'hex',
  format('%s', Buffer.from('a').toString('hex')),
)
