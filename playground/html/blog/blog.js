import { record } from '../src/record.js'

record('blog')
