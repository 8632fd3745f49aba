import { ProjectError } from '../base/diagnostics.ts'
import { remove } from '../base/disk-changes.ts'
import { filesOfStore, sizeOf } from '../store/eviction.ts'
import { storeFolder, storeLimit } from '../store/location.ts'

const megabytes = (bytes: number): string => `${(bytes / 1024 / 1024).toFixed(1)} MB`

export function manageStore(action: string | undefined): void {
  if (action !== undefined && action !== 'clear')
    throw new ProjectError(
      'INVALID_CONFIG',
      `\`cache ${action}\` is no command. Use \`cache\` or \`cache clear\`.`,
    )
  const folder = storeFolder()
  if (!folder)
    return console.log(
      'There is no home folder, and so no store. Set SUBITO_CACHE_DIR to have one.',
    )
  const files = filesOfStore(folder)
  const size = megabytes(sizeOf(files))
  if (!action) return console.log(`${folder}\n${size} of ${megabytes(storeLimit())}`)
  for (const { file } of files) remove(file)
  console.log(`Removed ${size} from ${folder}`)
}
