import fs from 'node:fs'
import http from 'node:http'
import express from 'express'

const app = express()
const server = http.createServer(app)
const renderPage = process.argv.includes('--production') ? await production() : await development()

app.use(async (req, res) => res.type('html').send(await renderPage(req.originalUrl)))
server.listen(Number(process.env.PORT ?? 5173), '127.0.0.1', () => {
  console.log(`Listening on http://127.0.0.1:${server.address().port}/`)
})

async function development() {
  const { createServer } = await import('vite')
  const vite = await createServer({
    appType: 'custom',
    server: { middlewareMode: true, hmr: { server } },
  })
  app.use(vite.middlewares)
  return async (url) => {
    try {
      const template = await vite.transformIndexHtml(url, fs.readFileSync('index.html', 'utf8'))
      const { render } = await vite.ssrLoadModule('/src/entry-server.jsx')
      return template.replace('<!--app-->', () => render(url))
    } catch (error) {
      vite.ssrFixStacktrace(error)
      throw error
    }
  }
}

async function production() {
  const template = fs.readFileSync('dist/client/index.html', 'utf8')
  const { render } = await import('./dist/server/entry-server.js')
  app.use(express.static('dist/client', { index: false }))
  return (url) => template.replace('<!--app-->', () => render(url))
}
