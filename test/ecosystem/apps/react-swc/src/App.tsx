import { useState } from 'react'

export function App() {
  const [count, setCount] = useState<number>(0)
  return (
    <button id="count" onClick={() => setCount(count + 1)}>
      Clicks {count}
    </button>
  )
}
