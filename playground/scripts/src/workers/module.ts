import { greeting } from './greeting.ts'

postMessage(`${self.name || 'module'}: ${greeting}`)
