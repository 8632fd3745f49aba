import './main.css'
import { record } from './record.js'

record('main')

const mapped = document.querySelector('#mapped')
const script = Object.assign(document.createElement('script'), {
  type: 'module',
  textContent: `import text from 'mapped'; document.querySelector('#${mapped.id}').append(text)`,
})
document.body.append(script)

import.meta.hot?.accept()
