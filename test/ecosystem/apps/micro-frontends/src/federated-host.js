import { createApp, defineAsyncComponent, h } from 'vue'
import HostCounter from './HostCounter.vue'

// It counts only if both sides have one instance of Vue.
const RemoteCounter = defineAsyncComponent(() => import('remote/Counter'))
createApp(() => [h(HostCounter), h(RemoteCounter)]).mount('#app')
