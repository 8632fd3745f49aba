/** Says why work cannot be stored. Its message continues "it is not stored, because". */
export class NotPure extends Error {}

/** The result, or why there is none. A file that cannot be read is a reason too. */
export function orReason<T>(compute: () => T): T | NotPure {
  try {
    return compute()
  } catch (error) {
    return error instanceof NotPure ? error : new NotPure(`of an error: ${String(error)}`)
  }
}
