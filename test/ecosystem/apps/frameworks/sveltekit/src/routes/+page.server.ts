import { serverWord } from '../shared/word.server'

export const load = () => ({ word: serverWord() })
