import fs from 'node:fs'
import path from 'node:path'
import { remove, removeEmptyFolder } from '../base/disk-changes.ts'
import { isFile } from '../base/paths.ts'
import { stripBom } from '../base/text.ts'
import { parseYaml, type DataFormat } from '../syntax/data-edits.ts'
import { parseJson } from '../syntax/json.ts'

type Content = Buffer | undefined

/** A project's files with edits that are not yet on the disk. Names are relative to its root. */
export interface Draft {
  bytes(file: string): Content
  /** Empty for a missing file. */
  text(file: string): string
  valueAt(file: string, path: string[]): unknown
  /** `undefined` removes the file. */
  set(file: string, content: Content | string): void
  /** Writes the files that differ, beginning with `first`. */
  save(first?: string[]): void
  /** Puts back each file that was read or set, as it was at first, whoever has changed it since. */
  revert(): void
}

export function formatOf(file: string): DataFormat {
  return file.endsWith('.json') ? 'json' : 'yaml'
}

export function createDraft(root: string): Draft {
  const originals = new Map<string, Content>()
  const edits = new Map<string, Content>()

  function bytes(file: string): Content {
    if (!originals.has(file)) originals.set(file, read(path.join(root, file)))
    return (edits.has(file) ? edits : originals).get(file)
  }
  const text = (file: string): string => stripBom(bytes(file)?.toString() ?? '')
  const writeAll = (files: Map<string, Content>): void =>
    files.forEach((content, file) => write(path.join(root, file), content))

  return {
    bytes,
    text,
    valueAt(file, keys) {
      if (!bytes(file)) return undefined
      const parse = formatOf(file) === 'json' ? parseJson : parseYaml
      return keys.reduce(
        (value, key) => (value as Record<string, unknown> | undefined)?.[key],
        parse(text(file), path.join(root, file)),
      )
    },
    set(file, content) {
      const mark = bytes(file)?.toString('utf8', 0, 3) === '\uFEFF' ? '\uFEFF' : ''
      edits.set(file, typeof content === 'string' ? Buffer.from(mark + content) : content)
    },
    save(first = []) {
      writeAll(new Map([...edits].filter(([file]) => first.includes(file))))
      writeAll(edits)
    },
    revert: () => writeAll(originals),
  }
}

function read(file: string): Content {
  return isFile(file) ? fs.readFileSync(file) : undefined
}

function write(file: string, content: Content): void {
  const present = read(file)
  const folder = path.dirname(file)
  if (content && !present?.equals(content)) {
    fs.mkdirSync(folder, { recursive: true })
    fs.writeFileSync(file, content)
  } else if (!content && present) {
    remove(file)
    if (fs.readdirSync(folder).length === 0) removeEmptyFolder(folder)
  }
}
