import path from 'node:path'
import { toBrowserUrl } from '../../../shared/urls.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { isExternalUrl, moduleUrlOf } from '../../base/module-url.ts'
import { isAbsolutePath, resolvePath } from '../../base/paths.ts'
import { functionFormMap } from '../../syntax/function-form/map.ts'
import { toFunctionForm } from '../../syntax/function-form/convert.ts'
import type { Member } from '../collect/collection.ts'
import type { Pack } from '../split/packs.ts'

/** An index map, with a section for each member. It is made only when DevTools asks for it. */
export async function packSourceMap(config: ResolvedConfig, { members }: Pack): Promise<object> {
  const maps = await Promise.all(members.map((member) => memberMap(config, member)))
  let line = 1
  const sections = members.map((member, index) => {
    const offset = { line, column: 0 }
    line += member.module.record.toString().split(/\r\n?|[\n\u2028\u2029]/).length
    return { offset, map: maps[index] }
  })
  return { version: 3, sections }
}

async function memberMap(config: ResolvedConfig, { name, module }: Member): Promise<object> {
  const { compiled } = module
  const id = compiled.node.id!
  await compiled.prepareMap?.()
  const { edits } = await toFunctionForm(compiled.code, id, module.bindings.live)
  const map = functionFormMap(edits, compiled, id)
  const isOnDisk = isAbsolutePath(id)
  const sources = map.sources.map((source) =>
    isOnDisk && !isExternalUrl(source)
      ? resolvePath(path.dirname(compiled.node.file!), map.sourceRoot ?? '', source)
      : source,
  )

  /** A pack lies in no source's folder, so each source gets the URL that it has natively. */
  function urlOf(source: string): string {
    if (source === id) return name
    if (isExternalUrl(source)) return source
    return toBrowserUrl(moduleUrlOf(source, config.root), config.base)
  }

  const ignoreList = sources.flatMap((source, index) =>
    config.server.sourcemapIgnoreList(source, `${compiled.node.file}.map`) ? [index] : [],
  )
  return { ...map, sourceRoot: undefined, sources: sources.map(urlOf), ignoreList }
}
