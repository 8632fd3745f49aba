import { kebabCase } from 'lodash'
import { useState } from 'react'

export function App() {
  const [count, setCount] = useState(0)
  return (
    <>
      <button id="count" onClick={() => setCount(count + 1)}>
        Clicks {count}
      </button>
      <p id="slug">{kebabCase('On Demand')}</p>
    </>
  )
}
