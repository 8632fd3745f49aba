import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { AnyMap, encodedMap, type SectionedSourceMapInput } from '@jridgewell/trace-mapping'
import { splitQuery, toBrowserUrl } from '../../../shared/urls.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { moduleUrlOf } from '../../base/module-url.ts'
import { isFile, isInside } from '../../base/paths.ts'
import { mapForBrowser } from '../../http/browser-map.ts'
import { functionFormMap } from '../../syntax/function-form/map.ts'
import { toFunctionForm } from '../../syntax/function-form/convert.ts'
import type { PackMember } from '../collect/collection.ts'
import type { Pack } from '../split/packs.ts'

/**
 * It is made only when DevTools ask for it. `folder` is the browser URL of the script's folder, and
 * of the map's: browsers find a source from the one, and VS Code from the other.
 */
export async function packSourceMap(
  config: ResolvedConfig,
  { members }: Pack,
  folder: string,
): Promise<object> {
  const maps = await Promise.all(members.map((member) => memberMap(config, member, folder)))
  let line = 1
  const sections = members.map((member, index) => {
    const offset = { line, column: 0 }
    line += member.module.record.toString().split(/\r\n?|[\n\u2028\u2029]/).length
    return { offset, map: maps[index] }
  })
  // Debuggers differ in what they read from the sections of a map.
  const map = encodedMap(new AnyMap({ version: 3, sections } as SectionedSourceMapInput))
  return { ...map, x_google_ignoreList: map.ignoreList }
}

async function memberMap(
  config: ResolvedConfig,
  { name, module }: PackMember,
  folder: string,
): Promise<object> {
  const { compiled } = module
  const id = compiled.node.id!
  const { edits } = await toFunctionForm(compiled.code, id, module.bindings.live)
  const map = functionFormMap(edits, compiled, id)
  return mapForBrowser(map, compiled.node.file!, config, (source) => {
    // VS Code takes a path from the root for one on disk, and knows nothing of `/@fs/`.
    if (!isInside(config.root, source) && isFile(source)) return pathToFileURL(source).href
    const url = source === id ? name : toBrowserUrl(moduleUrlOf(source, config.root), config.base)
    const [urlPath, query] = splitQuery(url)
    return `./${path.posix.relative(folder, urlPath)}${query}`
  })
}
