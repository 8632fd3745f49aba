import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { COMMANDS } from '../../src/node/cli/commands.ts'
import { REPOSITORY } from '../support/project.ts'

const read = (file) => fs.readFileSync(path.join(REPOSITORY, file), 'utf8')
const list = (folder, pattern) =>
  fs
    .readdirSync(path.join(REPOSITORY, folder))
    .filter((name) => pattern.test(name))
    .map((name) => `${folder}/${name}`)
const matches = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1])
const proseOf = (page) => read(page).replace(/^```.*?^```/gms, '')

const PAGES = list('docs', /\.md$/)

const linksOf = (page) =>
  matches(proseOf(page).replace(/`[^`\n]*`/g, ''), /\]\((?!\w+:)([^)\s]+)\)/g)

/** Anchors as GitHub makes them. */
const anchorsOf = (page) =>
  matches(proseOf(page), /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

test.each(['README.md', ...PAGES])('every link in %s leads somewhere', (page) => {
  const broken = linksOf(page).filter((link) => {
    const [file, anchor] = link.split('#')
    const target = file ? path.join(path.dirname(page), file) : page
    if (!fs.existsSync(path.join(REPOSITORY, target))) return true
    return anchor !== undefined && !anchorsOf(target).includes(anchor)
  })
  expect(broken).toEqual([])
})

test('the README leads to every page', () => {
  expect(linksOf('README.md')).toEqual(expect.arrayContaining(PAGES))
})

/** Interfaces that hold no options of a config file, or only those of the `cors` package. */
const NOT_OPTIONS = /^(?:Resolved|Cors|CreateResolver|ResolveId|HotUpdate|BindCLIShortcuts)/

test('every option in the types is on the options page', () => {
  const types = list('src/node/api', /\.ts$/).map(read).join('\n')
  const options = [
    ...types.matchAll(/interface (\w+Options|UserConfig|ScriptSelection)\b(.*?)^}/gms),
  ]
    .filter(([, name]) => !NOT_OPTIONS.test(name))
    .flatMap(([, , body]) => matches(body, /^ {2}(\w+)\??:/gm))
  expect(options).toEqual(expect.arrayContaining(['root', 'outDir', 'clientPort', 'pack']))

  const named = matches(proseOf('docs/options.md'), /`([^`\n]+)`/g).flatMap((code) =>
    code.split(/\W+/),
  )
  expect(options.filter((option) => !named.includes(option))).toEqual([])
})

test('every flag is on the command line page', () => {
  const flagsIn = (text) => matches(text, /(--\w+)/g)
  const flags = flagsIn(COMMANDS.flatMap((command) => Object.keys(command.flags)).join(' '))
  expect(flagsIn(read('docs/cli.md'))).toEqual(expect.arrayContaining(flags))
})
