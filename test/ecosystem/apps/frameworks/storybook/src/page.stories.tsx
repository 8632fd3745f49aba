import { Counter } from './shared/Counter'
import './shared/style.css'

export default { title: 'Page' }

export const Plain = () => (
  <>
    <h1>A story</h1>
    <Counter />
  </>
)
