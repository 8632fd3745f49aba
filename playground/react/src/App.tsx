import { startCase } from 'lodash-es'
import { lazy, Suspense, useState } from 'react'
import { Counter } from './Counter'

const About = lazy(() => import('./About'))

export function App() {
  const [showsAbout, setShowsAbout] = useState(false)
  return (
    <main>
      <h1>{startCase('hello react')}</h1>
      <p>Edit src/Counter.tsx and save: the count stays.</p>
      <Counter />
      <button id="open" onClick={() => setShowsAbout(true)}>
        About
      </button>
      <Suspense>{showsAbout && <About />}</Suspense>
    </main>
  )
}
