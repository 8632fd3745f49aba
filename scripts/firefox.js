import { findProgram, installDebianPackage } from './programs.js'

/** `FIREFOX_PATH`, or the first Firefox on PATH. */
export function findFirefox() {
  return process.env.FIREFOX_PATH || findProgram(['firefox-esr', 'firefox', 'firefox.exe'])
}

export function ensureFirefox() {
  if (findFirefox() || (installDebianPackage('firefox-esr') && findFirefox())) return
  console.error(
    'No Firefox was found, and none could be installed.\n' +
      'Install it (on Debian: sudo apt-get install firefox-esr), or set FIREFOX_PATH to its executable.',
  )
  process.exit(1)
}
