import { serverWord } from './src/shared/word.server'

export default { load: () => serverWord() }
