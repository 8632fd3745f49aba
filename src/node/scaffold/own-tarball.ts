import fs from 'node:fs'
import { gzipSync } from 'node:zlib'
import { PACKAGE_ROOT } from '../base/package-info.ts'
import { isDirectory, isFile } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { filesIn } from './files-in.ts'

const BLOCK = 512

/**
 * This very installation as an npm tarball. Whatever it was installed from may be gone by now, or
 * have moved on, and `npm pack` would try to run a build for which an installation has no sources.
 */
export function packOwnTarball(): Buffer {
  const manifest = JSON.parse(readText(`${PACKAGE_ROOT}/package.json`)) as { files: string[] }
  const published = { ...manifest, scripts: undefined, devDependencies: undefined }
  const files = [...manifest.files, 'LICENSE', 'README.md'].flatMap((entry) => {
    const path = `${PACKAGE_ROOT}/${entry}`
    if (isDirectory(path)) return filesIn(path).map((file) => `${entry}/${file}`)
    return isFile(path) ? entry : []
  })
  return gzipSync(
    Buffer.concat([
      tarEntry('package.json', Buffer.from(JSON.stringify(published, null, 2))),
      ...files.map((file) => tarEntry(file, fs.readFileSync(`${PACKAGE_ROOT}/${file}`))),
      Buffer.alloc(2 * BLOCK),
    ]),
  )
}

/** A ustar header and the padded content. There is no time in it, so equal input packs equally. */
function tarEntry(file: string, content: Buffer): Buffer {
  const entry = Buffer.alloc(BLOCK * (1 + Math.ceil(content.length / BLOCK)))
  const writeOctal = (value: number, offset: number, digits: number): number =>
    entry.write(`${value.toString(8).padStart(digits, '0')}\0`, offset)
  const path = `package/${file}`
  const slash = path.lastIndexOf('/')
  entry.write(path.slice(slash + 1), 0, 100)
  writeOctal(file.startsWith('bin/') ? 0o755 : 0o644, 100, 7)
  writeOctal(0, 108, 7) // owner
  writeOctal(0, 116, 7) // group
  writeOctal(content.length, 124, 11)
  writeOctal(0, 136, 11) // time
  entry.write(' '.repeat(8), 148) // the checksum counts itself as spaces
  entry.write('0', 156) // a plain file
  entry.write('ustar\u000000', 257)
  entry.write(path.slice(0, slash), 345, 155)
  writeOctal(
    entry.subarray(0, BLOCK).reduce((sum, byte) => sum + byte, 0),
    148,
    6,
  )
  content.copy(entry, BLOCK)
  return entry
}
