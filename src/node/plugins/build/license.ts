import fs from 'node:fs'
import type { Plugin } from '../../api/plugin-api.ts'
import { withoutQuery } from '../../../shared/urls.ts'
import { isFile } from '../../base/paths.ts'
import { readText } from '../../base/text.ts'
import { installFolderOf } from '../../optimizer/package-groups.ts'
import { parseJson } from '../../syntax/json.ts'

interface License {
  name: string
  version: string
  identifier?: string
  text?: string
}

const LICENSE_FILE = /^(?:licen[cs]e|copying)/i

/** Lists the installed packages that have code in the build, for `build.license`. */
export function licensePlugin(): Plugin {
  return {
    name: 'vite:license',
    applyToEnvironment: ({ config }) => Boolean(config.build.license),
    generateBundle(_, bundle) {
      const ids = Object.values(bundle).flatMap((file) =>
        'moduleIds' in file ? file.moduleIds : [],
      )
      const folders = new Set(
        ids.flatMap((id) => installFolderOf(withoutQuery(id).replace('\0', '')) ?? []),
      )
      const found = [...folders].flatMap((folder) => licenseIn(folder) ?? [])
      const byRelease = new Map(found.map((each) => [`${each.name} ${each.version}`, each]))
      const licenses = [...byRelease.keys()].sort().map((key) => byRelease.get(key)!)
      const { license } = this.environment.config.build
      const fileName = (typeof license === 'object' && license.fileName) || '.vite/license.md'
      const source = fileName.endsWith('.json')
        ? JSON.stringify(licenses, null, 2)
        : toMarkdown(licenses)
      this.emitFile({ type: 'asset', fileName, source })
    },
  }
}

function licenseIn(folder: string): License | undefined {
  const manifest = `${folder}/package.json`
  if (!isFile(manifest)) return undefined
  const {
    name,
    version = '0.0.0',
    license,
  } = parseJson(readText(manifest), manifest) as License & {
    license?: string | { type: string }
  }
  const files = fs
    .readdirSync(folder)
    .filter((each) => LICENSE_FILE.test(each) && isFile(`${folder}/${each}`))
  return {
    name,
    version,
    identifier: typeof license === 'object' ? license?.type : license,
    text:
      files
        .sort()
        .map((file) => readText(`${folder}/${file}`).trim())
        .join('\n\n') || undefined,
  }
}

function toMarkdown(licenses: License[]): string {
  const sections = licenses.flatMap(({ name, version, identifier, text }) => [
    `## ${name} - ${version}${identifier ? ` (${identifier})` : ''}`,
    text ?? [],
  ])
  const opening =
    licenses.length > 0
      ? 'This build has code from these packages.'
      : 'This build has no code from packages.'
  return `${['# Licenses', opening, ...sections].flat().join('\n\n')}\n`
}
