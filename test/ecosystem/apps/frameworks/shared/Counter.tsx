'use client'
import { useState } from 'react'
import { parts } from './parts.js'

export function Counter() {
  const [count, setCount] = useState<number>(0)
  return (
    <button id="counter" data-parts={parts} onClick={() => setCount(count + 1)}>
      Count {count}
    </button>
  )
}
