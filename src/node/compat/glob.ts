/** Vite 2's spellings of `import.meta.glob`. */
import { isPlainObject } from '../base/values.ts'

type Options = Record<string, unknown>

/** The options that each old method stands for. */
export const OLD_GLOB_METHODS: Record<string, Options | undefined> = {
  'import.meta.globEager': { eager: true },
  'import.meta.globEagerDefault': { eager: true, import: 'default' },
}

/** `as: 'raw'`, and before it `assert: { type: 'raw' }`, became `query` and `import`. */
export function upgradeGlobOptions({ as, assert, ...options }: Options): Options {
  const kind = as ?? (isPlainObject(assert) ? assert.type : undefined)
  if (kind === undefined) return options
  const givesText = kind === 'raw' || kind === 'url'
  return { query: kind, ...(givesText && { import: 'default' }), ...options }
}
