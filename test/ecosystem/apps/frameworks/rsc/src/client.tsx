import { createFromFetch } from '@vitejs/plugin-rsc/browser'
import { hydrateRoot } from 'react-dom/client'

const fetchTree = () => createFromFetch(fetch('/tree'))

fetchTree().then((tree) => {
  const root = hydrateRoot(document, tree)
  import.meta.hot?.on('rsc:update', async () => root.render(await fetchTree()))
})
