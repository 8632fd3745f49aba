import { serverWord } from '../shared/word.server'

export default defineNuxtPlugin(() => void useState('word', serverWord))
