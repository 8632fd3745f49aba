import { show } from '../show.js'
import initAdd from './add.wasm?init'
import { ask } from './ask.wasm'
import initAsk from './ask.wasm?init'
import settings, { name, class as rank } from './settings.json'
import settingsText from './settings.json?raw'

show('json', { name, rank, keys: Object.keys(settings), raw: typeof settingsText })

const add = await initAdd()
const asker = await initAsk({ './host.js': { answer: () => 7 } })
show('wasm', [add.exports.add(1, 2), asker.exports.ask(), ask()])
