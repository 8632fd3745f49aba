import { record } from './record.js'

record('early')
