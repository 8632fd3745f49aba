import { Counter } from './shared/Counter'
import './shared/style.css'
import { serverWord } from './shared/word.server'

export const loader = () => serverWord()

export default function Home({ loaderData }: { loaderData: string }) {
  return (
    <>
      <h1>{loaderData}</h1>
      <Counter />
    </>
  )
}
