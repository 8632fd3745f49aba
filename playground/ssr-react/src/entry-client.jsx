import { hydrateRoot } from 'react-dom/client'
import { App } from './App.jsx'

hydrateRoot(document.getElementById('app'), <App url={location.pathname + location.search} />)
