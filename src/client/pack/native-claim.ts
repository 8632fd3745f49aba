// While a server's delivery can change, each of its native modules imports this, and so runs after it.
import { NATIVE_CLAIM_URL } from '../../shared/pack-protocol.ts'
import { claimNative, serverOf } from './claims.ts'

claimNative(serverOf(import.meta.url, NATIVE_CLAIM_URL))
