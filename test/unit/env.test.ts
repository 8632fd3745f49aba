import fc from 'fast-check'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import { createEnvLookup } from '../../src/node/config/env-expansion.ts'
import {
  definitionsIn,
  loadEnv,
  readEnvVariables,
  resolveEnvPrefix,
} from '../../src/node/config/env.ts'
import { createProject } from '../support/project.ts'

afterEach(() => vi.unstubAllEnvs())

function folderWith(files) {
  const project = createProject({ files })
  onTestFinished(project.dispose)
  return project.root
}

function read(text, processEnv = {}) {
  const definitions = new Map(definitionsIn(text, '.env').map((entry) => [entry.key, entry]))
  const warnings = []
  const lookUp = createEnvLookup(definitions, processEnv, (message) => warnings.push(message))
  return {
    values: Object.fromEntries([...definitions.keys()].map((key) => [key, lookUp(key)])),
    warnings,
  }
}

test.each([
  ['A=1', '1'],
  ['  export A = two words  # note', 'two words'],
  ['A: yaml', 'yaml'],
  ['A=\nB=1', ''],
  ['A="a # b" # note', 'a # b'],
  ['A="a\\nb"', 'a\nb'],
  ["A='a\\nb'", 'a\\nb'],
  ['A=`it\'s "so"`', 'it\'s "so"'],
  ['A="one\r\ntwo"\r\n', 'one\ntwo'],
  ['A={"a": "b"}', '{"a": "b"}'],
  ['A="{"a": "b"}"', '{"a": "b"}'],
  ['A="C:\\dir\\"\nB="x"', 'C:\\dir\\'],
  ['A="open\nB="x"', '"open'],
  ['# A=0\nnonsense\nA=1\nA=2', '2'],
  ['A=pa\\$s', 'pa$s'],
  ['A=5$', '5$'],
  ['A=$1 $ $& ${', '$1 $ $& ${'],
  ['A=$B/${B}x\nB=b', 'b/bx'],
  ['B=pa\\$s\nA=$B', 'pa$s'],
  ['B=\nA=${B:-one}|${B-two}|${C-three}|${B:+four}|${B+five}', 'one||three||five'],
  ['B=b\nA=${C:-${D:-$B}}!', 'b!'],
])('%j gives %j', (text, value) => {
  const { values, warnings } = read(text)
  expect(values.A).toBe(value)
  expect(warnings).toEqual([])
})

test('a reference to nothing or to itself warns with the file, line and key', () => {
  const { values, warnings } = read('X="1\n2"\nA=${A}\nPASS=pa$sword\nP=$Q\nQ=$P\nT=$toString')
  expect(values).toMatchObject({ A: '', PASS: 'pa', P: '', Q: '', T: '' })
  expect(warnings[0]).toContain('.env:3: in A, $A leads back to itself')
  expect(warnings[1]).toContain('.env:4: in PASS, $sword is not set')
})

test("the process's variables win, and are not expanded", () => {
  expect(read('A=file\nB=$A', { A: 'a$b' }).values).toEqual({ A: 'a$b', B: 'a$b' })
})

test('expansion has a limit on size and on depth', () => {
  const chain = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('\n')
  expect(() => read(`${chain(60, (n) => `K${n}=$K${n + 1}$K${n + 1}`)}\nK60=ha`)).toThrow(
    'more than 4 MiB',
  )
  expect(() => read(chain(20_000, (n) => `K${n}=$K${n + 1}`))).toThrow('more than 100 deep')
  expect(() => read(`A=${'${B:-'.repeat(20_000)}${'}'.repeat(20_000)}`)).toThrow(
    'more than 100 deep',
  )
  expect(read(`${chain(90, (n) => `K${n}=$K${n + 1}`)}\nK90=end`).values.K0).toBe('end')
})

test('loadEnv layers the files of a mode and gives only prefixed names', () => {
  vi.stubEnv('VITE_SHELL', 'shell')
  const folder = folderWith({
    '.env': 'VITE_A=1\nVITE_B=1\nVITE_C=1\nVITE_D=1\nVITE_SHELL=1\nSECRET=s\nVITE_R=$VITE_D',
    '.env.local': 'VITE_B=2\nVITE_C=2\nVITE_D=2',
    '.env.test': Buffer.from('\uFEFFVITE_C=3é\r\nVITE_D=3', 'utf16le'),
    '.env.test.local': '\uFEFFVITE_D=4',
    '.env.other': 'VITE_A=other',
  })
  expect(loadEnv('test', folder)).toEqual({
    VITE_A: '1',
    VITE_B: '2',
    VITE_C: '3é',
    VITE_D: '4',
    VITE_R: '4',
    VITE_SHELL: 'shell',
  })
  expect(loadEnv('test', folder, '')).toMatchObject({ SECRET: 's', PATH: process.env.PATH })
  expect(process.env.SECRET).toBeUndefined()
  expect(() => loadEnv('local', folder)).toThrow('cannot be "local"')
  expect(() => resolveEnvPrefix({ envPrefix: ['APP_', ''] })).toThrow('secrets')
})

test('UTF-16 with no byte-order mark is refused by name', () => {
  const bytes = Buffer.from('VITE_A=1', 'utf16le')
  for (const each of [bytes, Buffer.from(bytes).swap16()])
    expect(() => loadEnv('test', folderWith({ '.env': each }))).toThrow(
      'UTF-16 with no byte-order mark',
    )
})

test("a folder named .env and a backend's own variables cause no message", () => {
  const warn = vi.fn()
  const folder = folderWith({ '.env/pyvenv.cfg': '', '.env.local': 'DB=pa$sword\nVITE_A=1' })
  expect(readEnvVariables('development', folder, warn).withPrefix(['VITE_'])).toEqual({
    VITE_A: '1',
  })
  expect(warn).not.toHaveBeenCalled()
})

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 30 })

test('any values survive quoting, in any layout', () => {
  const entry = fc.record({
    value: textOf(...'aZ9_ \t\n#=$${}:-é漢"\'`'),
    quote: fc.constantFrom('"', "'", '`'),
    start: fc.constantFrom('', '  ', 'export ', '# "note\n', '\n'),
    sign: fc.constantFrom('=', ' = ', ': '),
    end: fc.constantFrom('', ' ', ' # it\'s "a" note'),
  })
  const property = fc.property(
    fc.array(entry),
    fc.constantFrom('\n', '\r\n'),
    (entries, lineEnd) => {
      const expected = {}
      const lines = entries.map(({ value, quote, start, sign, end }, index) => {
        const held = (expected[`K${index}`] = value.replaceAll(quote, ''))
        return `${start}K${index}${sign}${quote}${held.replaceAll('$', '\\$')}${quote}${end}`
      })
      expect(read(lines.join('\n').replaceAll('\n', lineEnd))).toEqual({
        values: expected,
        warnings: [],
      })
    },
  )
  fc.assert(property, { seed: 20260101, numRuns: 300 })
})

test('any text is read to its end, and leaves the lines before it as they were', () => {
  const noise = textOf(
    'A=',
    'B=',
    '$A',
    '${B',
    '${A:-',
    '}',
    '$',
    '\\',
    '"',
    "'",
    '\n',
    '\r',
    '#',
    ' ',
  )
  const property = fc.property(noise, (text) => {
    const { values } = read(`FIRST="kept"\n${text}`)
    expect(values.FIRST).toBe('kept')
    for (const value of Object.values(values)) expect(value).toBeTypeOf('string')
  })
  fc.assert(property, { seed: 20260102, numRuns: 1000 })
})
