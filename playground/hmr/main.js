import 'virtual:motto'
import './declining.js'
import './events.js'
import './holder.js'
import './imported.css'
import './left.js'
import './parent.js'
import './ping.js'
import './right.json'
import './self.js'
import './unaccepted.js'
import { deep } from './middle.js'

document.querySelector('h1').textContent = deep
window.settings = `${import.meta.env.VITE_NAME} ${__LABEL__}`

if (import.meta.hot) {
  // Only a comment: import.meta.hot.accept()
  import.meta.hot.accept('./middle.js', (middle) => middle && trace.push(`single: ${middle.deep}`))
  import.meta.hot.accept(['./left.js', './right.json'], ([left, right]) =>
    trace.push(`list: ${left} ${right.default.side}`),
  )
  import.meta.hot.accept('./ping.js', ({ ping }) => trace.push(`cycle: ${ping()}`))
  import.meta.hot.accept('virtual:motto', ({ motto }) => trace.push(`motto: ${motto}`))
}
