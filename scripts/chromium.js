import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'

const NAMES = [
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
  'chrome.exe',
]

/** The browser that tests and the benchmark drive: `CHROME_PATH`, or the first one on PATH. */
export function findChromium() {
  if (process.env.CHROME_PATH) return process.env.CHROME_PATH
  const folders = (process.env.PATH ?? '').split(path.delimiter)
  return NAMES.flatMap((name) => folders.map((folder) => path.join(folder, name))).find((file) =>
    fs.existsSync(file),
  )
}

export function ensureChromium() {
  if (findChromium()) return
  const sudo = process.getuid?.() === 0 ? [] : ['sudo', '-n']
  const apt = (...args) => {
    const [command, ...rest] = [...sudo, 'apt-get', ...args]
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }
    return spawnSync(command, rest, { stdio: 'inherit', env }).status === 0
  }
  if (apt('update', '-qq') && apt('install', '-y', '-qq', 'chromium') && findChromium()) return
  console.error(
    'No Chromium was found, and none could be installed.\n' +
      'Install Chromium or Chrome (on Debian: sudo apt-get install chromium), or set CHROME_PATH to its executable.',
  )
  process.exit(1)
}

export async function launchChromium(args = []) {
  const { chromium } = await import('playwright-core')
  return chromium.launch({
    executablePath: findChromium(),
    // Chromium cannot start its sandbox as root. Everyone else keeps it.
    chromiumSandbox: process.getuid?.() !== 0,
    args: ['--disable-gpu', '--disable-quic', ...args],
  })
}
