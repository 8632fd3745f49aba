import { useState } from 'preact/hooks'

export function App() {
  const [count, setCount] = useState(0)
  return (
    <main>
      <img src={`${import.meta.env.BASE_URL}logo.svg`} alt="" width="64" height="64" />
      <h1>Subito + Preact</h1>
      <button type="button" onClick={() => setCount(count + 1)}>
        Count: {count}
      </button>
      <p>
        Edit <code>src/App.tsx</code> and save.
      </p>
    </main>
  )
}
