import { hostname } from 'node:os'
import { now, zone } from './clock'
import { send } from './mail'
import { read } from './store'

export const report = (): unknown[] => [now(), zone, read(), send(), hostname()]
