import { createApp } from 'vue'
import { createRouter, createWebHashHistory, RouterView } from 'vue-router'
import routes from '~pages'

createApp(RouterView)
  .use(createRouter({ history: createWebHashHistory(), routes }))
  .mount('#app')
