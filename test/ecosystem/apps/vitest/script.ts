import answer from 'virtual:answer'
import { add, divide } from '@/math'

console.log(`sum ${add({ a: answer, b: 1 })} ${__FLAVOUR__}`)
divide({ a: 1, b: 0 })
