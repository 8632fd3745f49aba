import { pong } from './pong.js'

export const word = 'ping'
export const ping = () => pong()
