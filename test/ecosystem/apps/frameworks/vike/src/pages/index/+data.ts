import { serverWord } from '../../shared/word.server'

export const data = () => ({ word: serverWord() })
