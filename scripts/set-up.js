// Takes a fresh clone to a built package and an installed playground. --browser adds Chromium.
import fs from 'node:fs'
import path from 'node:path'
import { ensureChromium } from './chromium.js'
import { ensureInstalled } from './install.js'

const root = path.join(import.meta.dirname, '..')
const playground = path.join(root, 'playground')

ensureInstalled(root)
ensureInstalled(playground)

// Without this link, plugins in the playground would find the real Vite that Vitest brings along.
const link = path.join(playground, 'node_modules/vite')
if (!fs.existsSync(link)) fs.symlinkSync(root, link, 'junction')

if (process.argv.includes('--browser')) ensureChromium()
await import('./build.js')
