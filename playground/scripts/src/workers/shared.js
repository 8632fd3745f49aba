import { greeting } from './greeting.ts'

self.onconnect = ({ ports }) => ports[0].postMessage(`shared: ${greeting}`)
