import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { KNOWN_ASSET_TYPES } from '../../src/node/base/asset-types.ts'
import { runNode } from '../support/process.ts'
import { createProject, REPOSITORY } from '../support/project.ts'

const SAMPLE = `
/// <reference types="vite/types/importMeta.d.ts" />
import type { InferCustomEventPayload } from 'vite/types/customEvent.d.ts'
import type { HotPayload, Update } from 'vite/types/hmrPayload.js'
import type { ViteHotContext } from 'vite/types/hot.d.ts'
import 'vite/modulepreload-polyfill'
import './plain.scss'
import classes from './a.module.css'
import css from './a.css?inline'
import text from './a.glsl?raw'
import init from './a.wasm?init'
import Background from './a.ts?worker&inline'
import Shared from './a.ts?sharedworker'
import workerUrl from './a.ts?worker&url'
import nothing from './plain.css'

declare module 'vite/types/customEvent.d.ts' {
  interface CustomEventMap { 'my:count': { count: number } }
}
declare global {
  interface ViteTypeOptions { strictImportMetaEnv: unknown }
  interface ImportMetaEnv { readonly VITE_TITLE: string }
}

/** Compiles only for exactly this type: \`any\` does not pass. */
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...mismatch: (<T>() => T extends Actual ? 1 : 2) extends <T>() => T extends Expected ? 1 : 2 ? [] : [never]
) => void
// @ts-expect-error
is<string>()(JSON.parse(''))

is<string>()(classes.button)
// @ts-expect-error
nothing.button
is<string[]>()([css, text, workerUrl, import.meta.env.VITE_TITLE, import.meta.env.MODE])
is<boolean>()(import.meta.env.SSR)
// @ts-expect-error
import.meta.env.VITE_TYPO
is<Promise<WebAssembly.Instance>>()(init({}))
is<Worker>()(new Background({ name: 'a' }))
is<SharedWorker>()(new Shared())

is<Record<string, () => Promise<unknown>>>()(import.meta.glob('./*'))
is<Record<string, unknown>>()(import.meta.glob(['./*'], { eager: true, query: { a: 1 } }))
is<Record<string, string>>()(import.meta.glob('./*', { eager: true, as: 'raw' }))
is<Record<string, () => Promise<number>>>()(import.meta.glob<number>('./*', { import: 'a' }))
is<Record<string, number>>()(import.meta.glob<number>('./*', { eager: true }))

is<ViteHotContext | undefined>()(import.meta.hot)
import.meta.hot?.accept(['./a'], ([a]) => a?.anything)
import.meta.hot?.on('vite:beforeUpdate', ({ updates }) => is<Update[]>()(updates))
import.meta.hot?.on('my:count', ({ count }) => is<number>()(count))
import.meta.hot?.send('undeclared', 1)
// @ts-expect-error
import.meta.hot?.send('my:count', { count: '1' })
const payload: HotPayload = {} as InferCustomEventPayload<'vite:error'>
window.addEventListener('vite:preloadError', (event) => is<Error>()(event.payload))

${KNOWN_ASSET_TYPES.map((type) => `import ${type} from './a.${type}'\nis<string>()(${type})`).join('\n')}
`

test('a sample that uses vite/client and vite/types passes a strict type check', async () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'preserve',
    target: 'es2022',
    types: ['vite/client'],
    skipLibCheck: false,
  }
  const project = createProject({
    files: { 'tsconfig.json': { compilerOptions }, 'sample.ts': SAMPLE },
  })
  onTestFinished(project.dispose)
  const tsc = path.join(REPOSITORY, 'node_modules/typescript/bin/tsc')
  expect(await runNode([tsc], { cwd: project.root })).toEqual({ code: 0, output: '' })
})
