import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { findChromium } from '../../scripts/chromium.js'
import { normalizeId, normalizePath, realPathOf } from '../../src/node/base/paths.ts'

function newFolder() {
  const folder = fs.realpathSync.native(fs.mkdtempSync(path.join(os.tmpdir(), 'subito-paths-')))
  onTestFinished(() => fs.rmSync(folder, { recursive: true }))
  return normalizePath(folder)
}

describe.runIf(process.platform === 'win32')('on Windows', () => {
  test('a path has one spelling', () => {
    expect(normalizePath(String.raw`c:\app\src\..\a.js`)).toBe('C:/app/a.js')
    expect(normalizePath(String.raw`\\server\share\a.js`)).toBe('//server/share/a.js')
  })

  test("an id's query and a virtual id stay as they are", () => {
    expect(normalizeId(String.raw`c:\app\a.js?from=x\y`)).toBe(String.raw`C:/app/a.js?from=x\y`)
    for (const id of ['\0c:\\a', 'virtual:a\\b', '//cdn.test/a/../b'])
      expect(normalizeId(id)).toBe(id)
  })
})

test('a real path is found on a drive that cannot answer the native call', () => {
  const folder = newFolder()
  const native = vi.spyOn(fs.realpathSync, 'native').mockImplementation(() => {
    throw Object.assign(new Error('EISDIR'), { code: 'EISDIR' })
  })
  const found = [realPathOf(folder), realPathOf(`${folder}/absent`)]
  native.mockRestore()
  expect(found).toEqual([folder, undefined])
})

test.each([
  ['win32', 'LOCALAPPDATA', 'Google/Chrome/Application/chrome.exe'],
  ['win32', 'PROGRAMFILES(X86)', 'Microsoft/Edge/Application/msedge.exe'],
  ['darwin', 'HOME', 'Applications/Google Chrome.app/Contents/MacOS/Google Chrome'],
])('the tests find a browser where %s installs it, below %s', (platform, variable, program) => {
  const folder = newFolder()
  fs.mkdirSync(path.dirname(`${folder}/${program}`), { recursive: true })
  fs.writeFileSync(`${folder}/${program}`, '')
  expect(findChromium(platform, { [variable]: folder })).toMatch(new RegExp(`${program}$`))
})
