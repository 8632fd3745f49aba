import { createSignal } from 'solid-js'
import { parts } from './shared/parts.js'

export function Counter() {
  const [count, setCount] = createSignal<number>(0)
  return (
    <button id="counter" data-parts={parts} onClick={() => setCount(count() + 1)}>
      Count {count()}
    </button>
  )
}
