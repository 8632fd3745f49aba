import type { InputOption } from 'rollup'
import type { ResolvedConfig } from '../api/plugin-api.ts'

export function entriesOf(input: InputOption = []): string[] {
  return typeof input === 'string' ? [input] : Object.values(input)
}

/** The app's entries, if the config names any. */
export function namedInputOf({ build, input }: ResolvedConfig): InputOption | undefined {
  return build.rollupOptions?.input || input
}
