import { picky } from './picky.js'

trace.push(`parent: ${picky}`)
import.meta.hot?.accept()
