import { renderToReadableStream } from '@vitejs/plugin-rsc/rsc'
import { Page } from './page'

export default async function answer(request: Request): Promise<Response> {
  const { pathname } = new URL(request.url)
  if (pathname === '/tree') return new Response(renderToReadableStream(<Page />))
  if (pathname !== '/') return new Response(null, { status: 404 })
  const { toHtml } = await import.meta.viteRsc.loadModule('ssr', 'index')
  const html = await toHtml(renderToReadableStream(<Page />))
  return new Response(html, { headers: { 'content-type': 'text/html' } })
}

import.meta.hot?.accept()
