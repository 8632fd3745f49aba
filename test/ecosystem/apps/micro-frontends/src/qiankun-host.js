// The host has no Vue, since two copies of it share one global for their hot updates.
import { loadMicroApp } from 'qiankun'
import firstLabel from './host-label.js'

let label = firstLabel
let count = 0
const button = Object.assign(document.createElement('button'), { id: 'host' })
const render = () => (button.textContent = `${label} ${count}`)
button.addEventListener('click', () => render(count++))
document.querySelector('#app').append(button)
render()
import.meta.hot?.accept('./host-label.js', (next) => render((label = next.default)))

loadMicroApp({ name: 'remote', entry: __REMOTE_URL__, container: '#guest' })
