/**
 * A file's final URL depends on its hashed name and on the file that mentions it, so until a
 * chunk is rendered a placeholder stands in. Plugins write the `__VITE_ASSET__` form themselves.
 * A placeholder holds all that is needed to render it, so it stays valid in Rollup's cache.
 */
const PLACEHOLDER = /__VITE_ASSET__([\w$]+)__(?:\$_(.*?)__)?|__VITE_PUBLIC_ASSET__([\da-f]+)__/g

export type Placeholder = { start: number; end: number } & (
  | { type: 'asset'; referenceId: string; postfix: string }
  | { type: 'public'; fileName: string; postfix: string }
)

export function assetPlaceholder(referenceId: string, postfix = ''): string {
  return `__VITE_ASSET__${referenceId}__${postfix && `$_.${toHex(postfix)}__`}`
}

export function publicPlaceholder(fileName: string, postfix: string): string {
  return `__VITE_PUBLIC_ASSET__${toHex(`${fileName}\0${postfix}`)}__`
}

export const PLACEHOLDER_START = /__VITE_(?:PUBLIC_)?ASSET__/

export function hasPlaceholder(text: string): boolean {
  return PLACEHOLDER_START.test(text)
}

export function findPlaceholders(text: string): Placeholder[] {
  return [...text.matchAll(PLACEHOLDER)].map((match) => {
    const [whole, referenceId, written = '', publicFile] = match
    const span = { start: match.index, end: match.index + whole.length }
    if (publicFile) {
      const [fileName, postfix = ''] = fromHex(publicFile).split('\0')
      return { ...span, type: 'public', fileName, postfix }
    }
    const postfix = written[0] === '.' ? fromHex(written.slice(1)) : written
    return { ...span, type: 'asset', referenceId, postfix }
  })
}

function toHex(text: string): string {
  return Buffer.from(text).toString('hex')
}

function fromHex(hex: string): string {
  return Buffer.from(hex, 'hex').toString()
}
