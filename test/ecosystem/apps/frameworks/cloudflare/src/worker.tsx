import { renderToString } from 'react-dom/server'
import { Counter } from './shared/Counter'
import { serverWord } from './shared/word.server'

export default {
  async fetch(request: Request, { ASSETS }: { ASSETS: { fetch: typeof fetch } }) {
    const [word, counter] = [serverWord(), renderToString(<Counter />)]
    return new HTMLRewriter()
      .on('h1', { element: (h1) => void h1.append(word) })
      .on('main', { element: (main) => void main.append(counter, { html: true }) })
      .transform(await ASSETS.fetch(request.url))
  },
}
