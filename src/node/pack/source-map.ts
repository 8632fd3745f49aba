import path from 'node:path'
import { encodePath, toBrowserUrl, withoutQuery } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { SourceMap } from '../api/source-map.ts'
import { isExternalUrl, moduleUrlOf } from '../base/module-url.ts'
import { isAbsolutePath } from '../base/paths.ts'
import { functionFormMap } from '../syntax/function-form-map.ts'
import type { Member } from './collect.ts'
import type { Pack } from './packs.ts'

/** An index map, with a section for each member. It is made only when DevTools asks for it. */
export async function packSourceMap(config: ResolvedConfig, { members }: Pack): Promise<object> {
  const sections = []
  let line = 1
  for (const member of members) {
    sections.push({ offset: { line, column: 0 }, map: await memberMap(config, member) })
    line += member.module.record.toString().split(/\r\n?|[\n\u2028\u2029]/).length
  }
  return { version: 3, sections }
}

async function memberMap(
  config: ResolvedConfig,
  { name, module }: Member,
): Promise<SourceMap & { ignoreList: number[] }> {
  const { code, map: inputMap, node } = module.compiled
  const map = await functionFormMap(code, name, inputMap)
  const folder = path.posix.dirname(node.file ?? '/')
  const mapPath = `${node.file ?? node.url}.map`

  /** The URL that DevTools would show for this source under native delivery. */
  function urlOf(source: string): string {
    if (source === name || isExternalUrl(source)) return source
    if (isAbsolutePath(source)) return toBrowserUrl(moduleUrlOf(source, config.root), config.base)
    return path.posix.join(withoutQuery(name), '..', encodePath(source))
  }

  const ignoreList = map.sources.flatMap((source, index) => {
    const file = source === name ? (node.file ?? name) : path.resolve(folder, source)
    return config.server.sourcemapIgnoreList(file, mapPath) ? [index] : []
  })
  return { ...map, sources: map.sources.map(urlOf), ignoreList }
}
