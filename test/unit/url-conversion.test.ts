import path from 'node:path'
import fc from 'fast-check'
import { afterAll, expect, test } from 'vitest'
import {
  decodePath,
  moduleUrlOf,
  pathOfFsUrl,
  unwrapIdUrl,
} from '../../src/node/base/module-url.ts'
import { isWindows, joinPath, normalizePath } from '../../src/node/base/paths.ts'
import { fileBelow } from '../../src/node/http/request-path.ts'
import {
  addQuery,
  encodePath,
  hasQuery,
  removeQuery,
  splitQuery,
  toBrowserUrl,
} from '../../src/shared/urls.ts'
import { createProject } from '../support/project.ts'

const SEEDED = { seed: 8, numRuns: 500 }
const piece = fc.constantFrom(
  ...'a Z 0 . - % # & + = ; @ $& [ ] ( ) é 页 😀 %20 %2e %2F'.split(' '),
  ' ',
  "'",
)
const name = fc
  .string({ unit: piece, minLength: 1, maxLength: 5 })
  .filter((text) => !/^\.\.?$/.test(text))
const relativePath = fc.array(name, { minLength: 1, maxLength: 3 }).map((names) => names.join('/'))
const query = fc.constantFrom('', '?raw', '?vue&type=style&lang.css', '?a=%20&b')
const base = fc.constantFrom('/', '/app/', '/my%20app/')

const project = createProject({
  files: { 'inside/a.txt': '', 'beside.txt': '', 'inside2/a.txt': '' },
})
afterAll(project.dispose)

/** What the server makes of a module URL after a browser has requested it. */
function throughBrowser(moduleUrl, base) {
  const { pathname, search, hash } = new URL(toBrowserUrl(moduleUrl, base), 'http://localhost')
  expect(hash).toBe('')
  expect(pathname.startsWith(base)).toBe(true)
  return decodePath(pathname.slice(base.length - 1)) + search
}

test('a file below any root comes back from the browser as the same id', () => {
  fc.assert(
    fc.property(relativePath, relativePath, query, base, (folder, file, query, base) => {
      const id = `/${folder}/${file}${query}`
      expect(`/${folder}${throughBrowser(moduleUrlOf(id, `/${folder}`), base)}`).toBe(id)
    }),
    SEEDED,
  )
})

test('a file outside the root comes back through /@fs/', () => {
  fc.assert(
    fc.property(name, query, base, (file, query, base) => {
      project.write(`outside/${file}`, '')
      const path = project.pathOf(`outside/${file}`)
      const url = throughBrowser(moduleUrlOf(path + query, project.pathOf('out')), base)
      expect(splitQuery(url)[1]).toBe(query)
      expect(pathOfFsUrl(splitQuery(url)[0])).toBe(path)
    }),
    { ...SEEDED, numRuns: 100 },
  )
})

test('a virtual id comes back through /@id/', () => {
  fc.assert(
    fc.property(
      fc.constantFrom('\0', 'virtual:', '\0v:\0'),
      relativePath,
      base,
      (prefix, rest, base) => {
        expect(unwrapIdUrl(throughBrowser(moduleUrlOf(prefix + rest, '/root'), base))).toBe(
          prefix + rest,
        )
      },
    ),
    SEEDED,
  )
})

test('an escaped path decodes to itself and is safe inside quotes', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), fc.string(), (wide, ascii) => {
      const escaped = encodePath(wide + ascii)
      expect(decodePath(escaped)).toBe(wide + ascii)
      expect(escaped).not.toMatch(/["'`<>\\#?\s]/)
    }),
    SEEDED,
  )
})

test('a parameter that is added is found, and can be taken out again', () => {
  fc.assert(
    fc.property(relativePath, query, (path, query) => {
      const added = addQuery(`/${path}${query}`, 't=1')
      expect([hasQuery(`/${path}${query}`, 't'), hasQuery(added, 't')]).toEqual([false, true])
      expect(added.endsWith(query.slice(1))).toBe(true)
      expect(removeQuery(added, /^t=/)).toBe(`/${path}${query}`)
    }),
    SEEDED,
  )
})

test('no URL path names a file outside the folder that is served', () => {
  const folder = project.pathOf('inside')
  const step = fc.constantFrom('..', '%2e%2e', '', '.', '..%2f..', 'inside', 'inside2', '%00', '%')
  const found = new Set()
  fc.assert(
    fc.property(
      fc.array(step, { maxLength: 3 }),
      fc.constantFrom('a.txt', 'beside.txt'),
      (steps, file) => {
        found.add(fileBelow(folder, decodePath(`/${[...steps, file].join('/')}`) ?? ''))
      },
    ),
    { ...SEEDED, numRuns: 2000 },
  )
  expect(found).toEqual(new Set([undefined, `${folder}/a.txt`]))
})

test("the short cuts for normal paths agree with Node's functions", () => {
  const anyPath = fc
    .array(fc.constantFrom('/', '/', '.', '..', 'a', '.b', 'c.'), { maxLength: 7 })
    .map((parts) => parts.join(''))
  fc.assert(
    fc.property(anyPath, anyPath, (folder, relative) => {
      expect(joinPath(folder, relative)).toBe(path.posix.join(folder, relative))
      if (!isWindows) expect(normalizePath(relative)).toBe(path.posix.normalize(relative))
    }),
    { ...SEEDED, numRuns: 5000 },
  )
})
