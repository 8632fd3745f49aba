import { createHandler, StartServer } from '@solidjs/start/server'

const Document = (props) => (
  <html lang="en">
    <head>{props.assets}</head>
    <body>
      <main>{props.children}</main>
      {props.scripts}
    </body>
  </html>
)

export default createHandler(() => <StartServer document={Document} />, { mode: 'async' })
