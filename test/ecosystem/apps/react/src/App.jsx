import { greet } from 'host-kit'
import { useState } from 'react'
import { origin } from '~lib/origin'
import Dot from './dot.svg?react'
import Post from './post.mdx'

export function App() {
  const [count, setCount] = useState(0)
  return (
    <>
      <button id="count" onClick={() => setCount(count + 1)}>
        Clicks {count}
      </button>
      <Post />
      <Dot id="dot" />
      <p id="paths">{origin}</p>
      <p id="global">{greet('React')}</p>
      <p id="tailwind" className="text-brand p-[13px]" />
    </>
  )
}
