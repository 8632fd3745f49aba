import adapter from '@sveltejs/adapter-node'
import { sveltekit } from '@sveltejs/kit/vite'
import { server } from './src/shared/server.js'

export default { plugins: [sveltekit({ adapter: adapter() })], server }
