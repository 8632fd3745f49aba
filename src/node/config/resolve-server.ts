import type {
  CommonServerOptions,
  PreviewOptions,
  ResolvedPreviewOptions,
  ResolvedServerOptions,
  ServerOptions,
} from '../api/server-options.ts'
import { resolvePath } from '../base/paths.ts'
import { defaultAllowedOrigins } from './defaults.ts'
import { withDefaults } from './merge.ts'
import { searchForWorkspaceRoot } from './workspace-root.ts'

/** A `deny` list of the user's own does not lift these. */
const ALWAYS_DENIED = ['.env', '.env.*', '**/.git/**']
const DENIED_BY_DEFAULT = ['*.{crt,pem,key,p12,pfx,cer,der}', '.npmrc', '.yarnrc.yml']

export function resolveServerOptions(
  given: ServerOptions = {},
  root: string,
): ResolvedServerOptions {
  const { fs, middlewareMode, sourcemapIgnoreList = isThirdParty } = given
  const defaults = {
    port: 5173,
    strictPort: false,
    allowedHosts: [],
    open: false,
    headers: {},
    warmup: {},
    pack: 'auto' as const,
    preTransformRequests: true,
    restartCache: true,
  }
  return {
    ...withDefaults(defaults, given),
    port: Number(given.port ?? defaults.port),
    cors: resolveCors(given.cors),
    allowedHosts: withHostsFromEnv(given.allowedHosts ?? []),
    forwardConsole: resolveForwardConsole(given.forwardConsole),
    origin: given.origin?.replace(/\/$/, ''),
    middlewareMode: typeof middlewareMode === 'object' ? middlewareMode : Boolean(middlewareMode),
    sourcemapIgnoreList: sourcemapIgnoreList || (() => false),
    fs: {
      strict: fs?.strict ?? true,
      allow: (fs?.allow ?? [searchForWorkspaceRoot(root)]).map((path) => resolvePath(root, path)),
      deny: [...new Set([...ALWAYS_DENIED, ...(fs?.deny ?? DENIED_BY_DEFAULT)])],
    },
  }
}

export function resolvePreviewOptions(
  given: PreviewOptions = {},
  { strictPort, host, allowedHosts, https, open, proxy, cors, headers }: ResolvedServerOptions,
): ResolvedPreviewOptions {
  return {
    ...withDefaults({ strictPort, host, allowedHosts, https, open, proxy, headers }, given),
    port: Number(given.port ?? 4173),
    cors: resolveCors(given.cors ?? cors),
  }
}

/** Setting another CORS option, such as `credentials`, does not open the server to every origin. */
function resolveCors(cors: CommonServerOptions['cors'] = {}): ResolvedServerOptions['cors'] {
  return typeof cors === 'object' ? withDefaults({ origin: defaultAllowedOrigins }, cors) : cors
}

/** Hosted editors name their own hosts this way. */
function withHostsFromEnv(hosts: string[] | true): string[] | true {
  const more = process.env.__VITE_ADDITIONAL_SERVER_ALLOWED_HOSTS?.match(/[^\s,]+/g)
  return more && Array.isArray(hosts) ? [...hosts, ...more] : hosts
}

function resolveForwardConsole(
  given: ServerOptions['forwardConsole'] = false,
): ResolvedServerOptions['forwardConsole'] {
  const { unhandledErrors = true, logLevels = [] } =
    typeof given === 'object'
      ? given
      : { unhandledErrors: given, logLevels: given ? ['error', 'warn'] : [] }
  return { enabled: unhandledErrors || logLevels.length > 0, unhandledErrors, logLevels }
}

function isThirdParty(sourcePath: string): boolean {
  return sourcePath.includes('node_modules')
}
