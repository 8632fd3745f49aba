import { useState } from 'react'

function Caption() {
  console.log('caption rendered')
  return <p>The compiler keeps this element.</p>
}

export function Counter() {
  const [count, setCount] = useState<number>(0)
  return (
    <>
      <button onClick={() => setCount(count + 1)}>Clicks {count}</button>
      <Caption />
    </>
  )
}
