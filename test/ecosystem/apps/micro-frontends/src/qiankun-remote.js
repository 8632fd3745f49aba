import { renderWithQiankun } from 'vite-plugin-qiankun/dist/helper'
import { createApp } from 'vue'
import RemoteCounter from './RemoteCounter.vue'

const app = createApp(RemoteCounter)
renderWithQiankun({
  bootstrap() {},
  mount: ({ container }) => void app.mount(container.querySelector('#app')),
  update() {},
  unmount: () => app.unmount(),
})
