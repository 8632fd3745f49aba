import { createFileRoute } from '@tanstack/react-router'
import { createServerFn } from '@tanstack/react-start'
import { Counter } from '../shared/Counter'
import '../shared/style.css'
import { serverWord } from '../shared/word.server'

const getWord = createServerFn().handler(() => serverWord())

export const Route = createFileRoute('/')({
  loader: () => getWord(),
  onError: (error) => console.error(error),
  component: Home,
})

function Home() {
  return (
    <>
      <h1>{Route.useLoaderData()}</h1>
      <Counter />
    </>
  )
}
