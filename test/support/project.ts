import fs from 'node:fs'
import path from 'node:path'
import { COPY } from '../windows/wine.js'

/** Node's processes then run under wine, from a copy that is installed for Windows. */
export const USES_WINE = process.env.SUBITO_TEST_SYSTEM === 'wine'
export const REPOSITORY = USES_WINE ? COPY : path.join(import.meta.dirname, '../..')
export const PLAYGROUND = path.join(REPOSITORY, 'playground')
export const CLI = path.join(REPOSITORY, 'bin/subito.js')

/** Windows lets few users make links, and wine makes none. A project then lacks its links. */
export const CAN_LINK = process.platform !== 'win32' && !USES_WINE

/** As ids spell a path. */
export const slashed = (file) => file.replaceAll(path.sep, '/')

/**
 * A throwaway project: a copy of a playground app, the given files, or both. It lies inside the
 * playground, so it finds the packages there, and `vite` is this checkout.
 * A file's content is text, bytes, an object (written as JSON) or `{ link: target }`.
 */
export function createProject({ playground = '', files = {}, folder = 'app' } = {}) {
  const scratch = path.join(PLAYGROUND, '.scratch')
  fs.mkdirSync(scratch, { recursive: true })
  const parent = fs.realpathSync(fs.mkdtempSync(path.join(scratch, 'test-')))
  const root = slashed(path.join(parent, folder))
  const pathOf = (file) => slashed(path.join(root, file))

  const project = {
    root,
    pathOf,
    read: (file) => fs.readFileSync(pathOf(file), 'utf8'),
    exists: (file) => fs.existsSync(pathOf(file)),
    remove: (file) => fs.rmSync(pathOf(file), { recursive: true }),
    write(file, content) {
      fs.mkdirSync(path.dirname(pathOf(file)), { recursive: true })
      if (typeof content === 'string' || Buffer.isBuffer(content)) {
        fs.writeFileSync(pathOf(file), content)
      } else if (!content.link) fs.writeFileSync(pathOf(file), JSON.stringify(content))
      else if (process.platform !== 'win32') fs.symlinkSync(content.link, pathOf(file))
    },
    /** Replaces text that must be there. */
    edit(file, from, to) {
      const text = project.read(file)
      if (!text.includes(from)) throw new Error(`${file} does not contain ${from}`)
      project.write(
        file,
        text.replace(from, () => to),
      )
    },
    dispose: () => fs.rmSync(parent, { recursive: true, force: true, maxRetries: 5 }),
  }

  fs.mkdirSync(root, { recursive: true })
  if (playground) {
    const filter = (source) => !['node_modules', 'dist'].includes(path.basename(source))
    fs.cpSync(path.join(PLAYGROUND, playground), root, { recursive: true, filter })
  }
  // Its own manifest gives each project its own cache folder.
  if (!project.exists('package.json'))
    project.write('package.json', { private: true, type: 'module' })
  for (const [file, content] of Object.entries(files)) project.write(file, content)
  return project
}
