import { useData } from 'vike-react/useData'
import { Counter } from '../../shared/Counter'
import '../../shared/style.css'

export default function Page() {
  return (
    <>
      <h1>{useData<{ word: string }>().word}</h1>
      <Counter />
    </>
  )
}
