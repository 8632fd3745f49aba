import { decodePath } from '../../base/module-url.ts'
import { findModuleScripts } from '../../syntax/html/scripts.ts'
import { scanImports, type ScannedImports } from './scan-imports.ts'

export async function scanPage(text: string, file: string): Promise<ScannedImports> {
  const scripts = (await findModuleScripts(text)).map(({ src, content = '' }) =>
    src
      ? { imports: [{ specifier: decodePath(src) ?? src }], globs: [] }
      : scanImports(content, `${file}.js`),
  )
  const all = await Promise.all(scripts)
  return {
    imports: all.flatMap(({ imports }) => imports),
    globs: all.flatMap(({ globs }) => globs),
  }
}
