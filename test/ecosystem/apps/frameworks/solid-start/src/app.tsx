import { createResource, Suspense } from 'solid-js'
import { Counter } from './Counter'
import './shared/style.css'
import { serverWord } from './shared/word.server'

async function getWord() {
  'use server'
  return serverWord()
}

export default function App() {
  const [word] = createResource(() => getWord())
  return (
    <Suspense>
      <h1>{word()}</h1>
      <Counter />
    </Suspense>
  )
}
