import { server } from '../src/shared/server.js'

export default { vite: { server } }
