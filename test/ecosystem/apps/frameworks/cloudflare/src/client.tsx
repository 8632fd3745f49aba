import { hydrateRoot } from 'react-dom/client'
import { Counter } from './shared/Counter'

hydrateRoot(document.querySelector('main')!, <Counter />)
