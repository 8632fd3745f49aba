import type { Targets } from 'lightningcss'
import { toArray } from '../../../base/values.ts'

const BROWSERS: Record<string, keyof Targets | undefined> = {
  chrome: 'chrome',
  edge: 'edge',
  firefox: 'firefox',
  ie: 'ie',
  ios: 'ios_saf',
  opera: 'opera',
  safari: 'safari',
}

/** Browsers of about the time at which each edition of JavaScript came to run everywhere. */
const EDITIONS: [year: number, browsers: string][] = [
  [2023, 'chrome110 edge110 firefox115 safari16.4 ios16.4'],
  [2022, 'chrome94 edge94 firefox93 safari16.4 ios16.4'],
  [2020, 'chrome80 edge80 firefox80 safari14 ios14'],
  [2018, 'chrome64 edge79 firefox78 safari12 ios12'],
  [2015, 'chrome51 edge15 firefox54 safari10 ios10'],
  [0, 'chrome23 firefox21 ie10 safari6 ios6'],
]

/** Turns esbuild's target names into Lightning CSS's. Those that name no browser are left out. */
export function lightningTargets(target: string | string[] | false): Targets {
  const targets: Targets = {}
  for (const name of toArray(target || []).flatMap(browsersOf)) {
    const [, engine, major, minor = 0] = /^([a-z]+)(\d+)(?:\.(\d+))?/.exec(name) ?? []
    const browser = BROWSERS[engine]
    const version = (Number(major) << 16) | (Number(minor) << 8)
    if (browser) targets[browser] = Math.min(version, targets[browser] ?? version)
  }
  return targets
}

function browsersOf(target: string): string[] {
  const name = target.toLowerCase()
  const edition = /^es(\d+)$/.exec(name === 'es6' ? 'es2015' : name)?.[1]
  return edition ? EDITIONS.find(([year]) => year <= Number(edition))![1].split(' ') : [name]
}
