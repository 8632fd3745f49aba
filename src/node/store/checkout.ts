/** Lets an entry that one checkout wrote serve another, where that gives the same bytes. */
import { decode } from '@jridgewell/sourcemap-codec'
import { isAbsolutePath, isInside } from '../base/paths.ts'

/** JSON holds no raw control character, so these cannot be mistaken for content. */
const [OWN_FILE, FOLDER] = ['\x01', '\x02']
/** No compiler escapes these in a string. */
const PLAIN_PATH = /^[\w ()./:=@[\]+~-]+$/

export class Checkout {
  /** The root of the workspace. */
  readonly folder: string
  /** As generated code might hold it. */
  readonly #spellings: string[]

  constructor(folder: string) {
    this.folder = folder
    const escaped = ['\\', '\\\\', '\\\\\\\\'].map((slash) => folder.replaceAll('/', slash))
    this.#spellings = [...new Set([folder, encodeURI(folder), ...escaped])]
  }

  /** For keys. Any other text stays as it is. */
  readonly relative = (text: string): string =>
    isInside(this.folder, text) ? FOLDER + text.slice(this.folder.length) : text

  isNamedIn(text: string): boolean {
    return this.#spellings.some((spelling) => text.includes(spelling))
  }

  /** Another checkout might mean another file by a path that leaves this one. */
  isOutside(path: string): boolean {
    return isAbsolutePath(path) && !isInside(this.folder, path)
  }

  mayMove(file: string): boolean {
    return PLAIN_PATH.test(file) && !this.isOutside(file)
  }

  /** For JSON whose strings may be paths. */
  withoutFolder(json: string): string {
    return json.replaceAll(`"${this.folder}/`, `"${FOLDER}/`)
  }

  /** For JSON that holds generated code. A shorter path in it could be a URL, and so must stay. */
  withoutFile(json: string, file: string): string {
    return isInside(this.folder, file) ? json.replaceAll(file, OWN_FILE) : json
  }

  restore(text: string, file: string): string {
    return text.replaceAll(OWN_FILE, () => file).replaceAll(FOLDER, () => this.folder)
  }
}

/** Whether a path of another length in place of `file` would move something that the map points to. */
export function shiftsMap(code: string, map: unknown, file: string): boolean {
  if (!map || !code.includes(file)) return false
  const { mappings } = (typeof map === 'string' ? JSON.parse(map) : map) as { mappings?: unknown }
  if (typeof mappings !== 'string') return true
  const lines = mappings.split(';')
  return code.split('\n').some((line, at) => {
    const column = line.indexOf(file)
    // Generated columns start anew on each line, so one line can be decoded alone.
    return column >= 0 && decode(lines[at] ?? '')[0].some(([start]) => start > column)
  })
}
