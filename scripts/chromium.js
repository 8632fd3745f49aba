import fs from 'node:fs'
import { findProgram, installDebianPackage } from './programs.js'

const NAMES = [
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
  'microsoft-edge',
  'chrome.exe',
  'msedge.exe',
]

/** Where Windows and macOS install Chrome and Edge, which they do not put on PATH. */
function usualPlaces(platform, env) {
  if (platform === 'darwin') {
    return ['Google Chrome', 'Chromium', 'Microsoft Edge'].flatMap((name) =>
      ['', env.HOME ?? ''].map((home) => `${home}/Applications/${name}.app/Contents/MacOS/${name}`),
    )
  }
  if (platform !== 'win32') return []
  const folders = [env.PROGRAMFILES, env['PROGRAMFILES(X86)'], env.LOCALAPPDATA].filter(Boolean)
  return ['Google/Chrome/Application/chrome.exe', 'Microsoft/Edge/Application/msedge.exe'].flatMap(
    (program) => folders.map((folder) => `${folder}/${program}`),
  )
}

/** The browser that tests and the benchmark drive: `CHROME_PATH`, or the first one that is found. */
export function findChromium(platform = process.platform, env = process.env) {
  return (
    env.CHROME_PATH || findProgram(NAMES, env) || usualPlaces(platform, env).find(fs.existsSync)
  )
}

export function ensureChromium() {
  if (findChromium() || (installDebianPackage('chromium') && findChromium())) return
  console.error(
    'No Chromium was found, and none could be installed.\n' +
      'Install Chromium, Chrome or Edge (on Debian: sudo apt-get install chromium), or set CHROME_PATH to its executable.',
  )
  process.exit(1)
}

/** Playwright's launch options. */
export function chromiumOptions(args = []) {
  return {
    executablePath: findChromium(),
    // Chromium cannot start its sandbox as root. Everyone else keeps it.
    chromiumSandbox: process.getuid?.() !== 0,
    args: ['--disable-gpu', '--disable-quic', ...args],
  }
}

export async function launchChromium(args) {
  const { chromium } = await import('playwright-core')
  return chromium.launch(chromiumOptions(args))
}
