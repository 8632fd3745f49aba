import { findProgram, installDebianPackage } from './programs.js'

const NAMES = [
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
  'chrome.exe',
]

/** The browser that tests and the benchmark drive: `CHROME_PATH`, or the first one on PATH. */
export function findChromium() {
  return process.env.CHROME_PATH || findProgram(NAMES)
}

export function ensureChromium() {
  if (findChromium() || (installDebianPackage('chromium') && findChromium())) return
  console.error(
    'No Chromium was found, and none could be installed.\n' +
      'Install Chromium or Chrome (on Debian: sudo apt-get install chromium), or set CHROME_PATH to its executable.',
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
