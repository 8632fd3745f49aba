/** Edits to manifests and settings, each with what it takes to reverse it. */
import { ProjectError } from '../base/diagnostics.ts'
import { depthOf, sourceAt, sourceOf, withEntry, withoutEntry } from '../syntax/data-edits.ts'
import { formatOf, type Draft } from './draft.ts'

export interface Setting {
  file: string
  path: string[]
  value: string | boolean
  /** Why, where the setting does not speak for itself. */
  reason?: string
}

export interface SettingChange extends Setting {
  /** The earlier value, as it was written. */
  before?: string
  /** How many keys of the path were there before, or -1 if the file was not. */
  depth: number
}

/** Gives nothing if the file already says so. */
export function applySetting(draft: Draft, setting: Setting): SettingChange | undefined {
  const { file, path, value } = setting
  if (draft.valueAt(file, path) === value) return undefined
  const text = draft.text(file)
  const depth = draft.bytes(file) ? depthOf(text, path) : -1
  const format = formatOf(file)
  draft.set(file, withEntry(text, path, sourceOf(value, format), format))
  if (!holds(draft, setting)) {
    const message = `Nothing was changed, because \`${path.join('.')}\` cannot be set in this file. Write \`${path[0]}\` as a plain object, or set the value to ${value} yourself, and try again.`
    throw new ProjectError('CANNOT_EDIT', message, { file })
  }
  return { ...setting, before: sourceAt(text, path), depth }
}

/** Leaves a value that has been edited since, and then returns false. */
export function revertChange(draft: Draft, change: SettingChange): boolean {
  if (!holds(draft, change)) return false
  const { file, path, before, depth } = change
  if (before !== undefined) {
    draft.set(file, withEntry(draft.text(file), path, before, formatOf(file)))
    return true
  }
  const isEmptyAt = (length: number): boolean =>
    Object.keys(draft.valueAt(file, path.slice(0, length)) ?? {}).length === 0
  let length = path.length
  do draft.set(file, withoutEntry(draft.text(file), path.slice(0, length--)))
  while (length > Math.max(depth, 0) && isEmptyAt(length))
  if (depth < 0 && !draft.text(file).trim()) draft.set(file, undefined)
  return true
}

/** Adds a later switch's changes to the first one's, whose earlier values still count. */
export function mergeChanges(first: SettingChange[], later: SettingChange[]): SettingChange[] {
  const placeOf = ({ file, path }: SettingChange): string => JSON.stringify([file, path])
  const merged = new Map(first.map((change) => [placeOf(change), change]))
  for (const change of later) {
    const place = placeOf(change)
    merged.set(place, { ...(merged.get(place) ?? change), value: change.value })
  }
  return [...merged.values()]
}

function holds(draft: Draft, { file, path, value }: Setting): boolean {
  try {
    return draft.valueAt(file, path) === value
  } catch {
    return false
  }
}
