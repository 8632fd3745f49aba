import { createSSRApp } from 'vue'
import { renderToString } from 'vue/server-renderer'
import App from './App.vue'

export async function render(url, manifest) {
  // Each component that renders adds its module to `context.modules`.
  const context = {}
  const body = await renderToString(createSSRApp(App, { url }), context)
  const files = new Set([...context.modules].flatMap((id) => manifest[id] ?? []))
  return { head: [...files].map(linkTo).join(''), body }
}

function linkTo(file) {
  return `<link rel="${file.endsWith('.css') ? 'stylesheet' : 'modulepreload'}" href="${file}">`
}
