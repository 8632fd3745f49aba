import { registerSW } from 'virtual:pwa-register'

registerSW({ immediate: true })
document.querySelector('#app').textContent = 'Running'
