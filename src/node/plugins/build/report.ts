import { promisify } from 'node:util'
import zlib from 'node:zlib'
import colors from 'picocolors'
import type { OutputAsset, OutputChunk } from 'rollup'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { relativePath } from '../../base/paths.ts'
import { contentOf } from '../../output/chunks.ts'
import { progressPlugin } from './progress.ts'

interface Row {
  name: string
  kind: number
  size: number
  gzipSize?: number
  mapSize?: number
}

/** Rows are grouped in this order. */
const KIND = { asset: 0, stylesheet: 1, script: 2 }
const TINTS = [colors.green, colors.magenta, colors.cyan]
const COMPRESSIBLE = /\.(?:html?|css|[cm]?js|json|svg|txt|xml|xhtml|wasm|webmanifest)$/

/** Below this size, the way to the thread pool and back costs more than compressing. */
const LARGE_FILE = 16_000

const showsInfo = ({ logLevel = 'info' }: ResolvedConfig): boolean => logLevel === 'info'

/** Prints the count of modules, then each written file with its size. */
export function reportPlugins(): Plugin[] {
  const report: Plugin = {
    name: 'vite:reporter',
    renderStart() {
      const count = [...this.getModuleIds()].length
      this.environment.logger.info(`${colors.green('✓')} ${count} modules transformed.`)
    },
    async writeBundle({ dir = '' }, bundle) {
      const { config, logger } = this.environment
      const { build } = config
      const withGzip = build.reportCompressedSize && config.consumer === 'client'
      const files = Object.values(bundle).filter(({ fileName }) => !fileName.endsWith('.map'))
      const rows = await Promise.all(
        files.map(async (file) => {
          const map = bundle[`${file.fileName}.map`]
          const row = await measure(file, withGzip && showsInfo(config))
          return map ? { ...row, mapSize: Buffer.byteLength(contentOf(map)) } : row
        }),
      )
      logger.info(formatTable(rows, relativePath(config.root, dir)))

      const limit = build.chunkSizeWarningLimit
      const large = rows.filter(({ kind, size }) => kind === KIND.script && size > limit * 1000)
      if (large.length === 0 || !build.minify || build.lib || config.consumer === 'server') return
      logger.warn(
        colors.yellow(
          `Larger than ${limit} kB after minifying: ${large.map(({ name }) => name).join(', ')}.\n` +
            'Split the code with import() or build.rollupOptions.output.manualChunks, or raise build.chunkSizeWarningLimit.',
        ),
      )
    },
  }
  const isWatchedByUser = (config: ResolvedConfig): boolean =>
    showsInfo(config) && process.stdout.isTTY && !process.env.CI
  return [
    { ...progressPlugin(), applyToEnvironment: ({ config }) => Boolean(isWatchedByUser(config)) },
    report,
  ]
}

async function measure(file: OutputChunk | OutputAsset, withGzip: boolean): Promise<Row> {
  const { fileName: name } = file
  const content = contentOf(file)
  const assetKind = name.endsWith('.css') ? KIND.stylesheet : KIND.asset
  const gzipped = withGzip && COMPRESSIBLE.test(name) ? await gzip(content) : null
  return {
    name,
    kind: file.type === 'chunk' ? KIND.script : assetKind,
    size: Buffer.byteLength(content),
    gzipSize: gzipped?.length,
  }
}

function gzip(content: string | Uint8Array): Buffer | Promise<Buffer> {
  return content.length < LARGE_FILE ? zlib.gzipSync(content) : promisify(zlib.gzip)(content)
}

function kilobytes(bytes: number): string {
  return `${(bytes / 1000).toFixed(2)} kB`
}

function formatTable(rows: Row[], folder: string): string {
  const widest = (textOf: (row: Row) => string): number =>
    rows.reduce((width, row) => Math.max(width, textOf(row).length), 0)
  const nameWidth = widest(({ name }) => name)
  const sizeWidth = widest(({ size }) => kilobytes(size))
  const column = (label: string, key: 'gzipSize' | 'mapSize'): ((row: Row) => string) => {
    const width = widest((row) => kilobytes(row[key] ?? 0))
    return (row) =>
      row[key] ? colors.dim(` │ ${label}: ${kilobytes(row[key]).padStart(width)}`) : ''
  }
  const [gzipOf, mapOf] = [column('gzip', 'gzipSize'), column('map', 'mapSize')]
  return rows
    .toSorted((a, b) => a.kind - b.kind || a.size - b.size)
    .map((row) => {
      const name = colors.dim(`${folder}/`) + TINTS[row.kind](row.name.padEnd(nameWidth))
      return `${name}  ${kilobytes(row.size).padStart(sizeWidth)}${gzipOf(row)}${mapOf(row)}`
    })
    .join('\n')
}
