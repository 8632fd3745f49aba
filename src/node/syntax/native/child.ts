/** The parser process. It answers each batch of calls in order, and ends when its parent does. */
import { parsers } from './parsers.ts'
import type { ParserCall, ParserOutcome } from './protocol.ts'

function outcomeOf([name, args]: ParserCall): ParserOutcome {
  try {
    return { value: (Reflect.get(parsers, name) as (...args: unknown[]) => unknown)(...args) }
  } catch (error) {
    return { error: { ...(error as object), message: (error as Error).message } }
  }
}

// Ctrl+C reaches the whole process group, and the parent may want to go on.
process.on('SIGINT', () => {})
process.on('disconnect', () => process.exit())
process.on('message', (calls: ParserCall[]) => process.send!(calls.map(outcomeOf)))
// An empty answer says that the process has started.
process.send!([])
