import { useState } from 'react'
import { step } from './step'

export function Counter() {
  const [count, setCount] = useState<number>(0)
  return (
    <button id="count" onClick={() => setCount(count + step)}>
      Clicks: {count}
    </button>
  )
}
