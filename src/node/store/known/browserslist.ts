import { foldersUpFrom } from '../../base/paths.ts'
import type { Installed } from '../installed.ts'
import { NotPure } from '../not-pure.ts'

/** These queries read a package, a file of statistics or the date. */
const HAS_OTHER_INPUTS = /\bextends\s|\bstats\b|\byears?\b|\bmaintained\b/i

/** All that Browserslist may read for a file in this folder. `queries` are those given as options. */
export function browserslistOf(start: string, installed: Installed, queries?: unknown): unknown {
  const variables = Object.entries(process.env).filter(([name]) => name.startsWith('BROWSERSLIST'))
  const found = [...foldersUpFrom(start)].flatMap((folder) => {
    const [manifest, ...lists] = ['package.json', 'browserslist', '.browserslistrc'].map((name) =>
      installed.readConfig(`${folder}/${name}`),
    )
    const field = manifest?.includes('"browserslist"')
      ? JSON.parse(manifest).browserslist
      : undefined
    return [field, ...lists].filter((each) => each !== undefined)
  })
  const { BROWSERSLIST_CONFIG, BROWSERSLIST_STATS } = process.env
  if (
    BROWSERSLIST_CONFIG ||
    BROWSERSLIST_STATS ||
    HAS_OTHER_INPUTS.test(JSON.stringify([found, variables, queries]))
  )
    throw new NotPure('the Browserslist config depends on the date or on another file')
  return [found, variables.sort(), process.env.NODE_ENV]
}
