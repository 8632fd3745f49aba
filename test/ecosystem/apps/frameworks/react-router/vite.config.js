import { reactRouter } from '@react-router/dev/vite'
import { server } from './src/shared/server.js'

export default { plugins: [reactRouter()], server }
