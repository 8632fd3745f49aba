import { Counter } from './shared/Counter'
import './shared/style.css'
import { serverWord } from './shared/word.server'

export function Page() {
  return (
    <html lang="en">
      <body>
        <h1>{serverWord()}</h1>
        <Counter />
      </body>
    </html>
  )
}
