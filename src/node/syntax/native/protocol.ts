export type Call = [name: string, args: unknown[]]

/** `error` holds an error's message and its own fields. `unavailable`: no process could be started. */
export type Outcome =
  | { value: unknown }
  | { error: { message: string } }
  | { crash: string }
  | { unavailable: true }
