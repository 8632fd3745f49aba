import { createApp } from 'vue'
import RemoteCounter from './RemoteCounter.vue'

createApp(RemoteCounter).mount('#app')
