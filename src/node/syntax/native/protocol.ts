export type ParserCall = [name: string, args: unknown[]]

/** `error` holds an error's message and its own fields. `unavailable`: no process could be started. */
export type ParserOutcome =
  | { value: unknown }
  | { error: { message: string } }
  | { crash: string }
  | { unavailable: true }
