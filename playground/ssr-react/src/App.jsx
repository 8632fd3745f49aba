import { useEffect, useState } from 'react'
import './app.css'

export function App({ url }) {
  const [count, setCount] = useState(0)
  const [side, setSide] = useState('server')
  useEffect(() => setSide(import.meta.env.SSR ? 'server' : 'browser'), [])
  return (
    <main>
      <h1>Hello from {url}</h1>
      <p id="side">{side}</p>
      <button onClick={() => setCount(count + 1)}>Count: {count}</button>
    </main>
  )
}
