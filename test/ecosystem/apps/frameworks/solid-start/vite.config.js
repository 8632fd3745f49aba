import { solidStart } from '@solidjs/start/config'
import { server } from './src/shared/server.js'

export default { plugins: [solidStart()], server }
