import type * as http from 'node:http'
import type * as http2 from 'node:http2'
import type * as https from 'node:https'
import type { ChokidarOptions } from 'chokidar'
import type { ProxyServer, ServerOptions as ProxyServerOptions } from 'http-proxy-3'

export type HttpServer = http.Server | http2.Http2SecureServer

export interface ProxyOptions extends ProxyServerOptions {
  rewrite?: (path: string) => string
  configure?: (proxy: ProxyServer, options: ProxyOptions) => void
  /** Return a URL to serve it ourselves, or `false` for a 404. `res` is absent on an upgrade. */
  bypass?: (
    req: http.IncomingMessage,
    res: http.ServerResponse | undefined,
    options: ProxyOptions,
  ) => BypassResult | Promise<BypassResult>
  rewriteWsOrigin?: boolean
}
type BypassResult = void | null | undefined | false | string

export type CorsOrigin = boolean | string | RegExp | (string | RegExp)[]

export interface CorsOptions {
  origin?:
    | CorsOrigin
    | ((
        origin: string | undefined,
        callback: (error: Error | null, allowed?: CorsOrigin) => void,
      ) => void)
  methods?: string | string[]
  allowedHeaders?: string | string[]
  exposedHeaders?: string | string[]
  credentials?: boolean
  maxAge?: number
  preflightContinue?: boolean
  optionsSuccessStatus?: number
}

export interface CommonServerOptions {
  port?: number
  strictPort?: boolean
  host?: string | boolean
  allowedHosts?: string[] | true
  /** `true` uses a self-signed certificate. */
  https?: boolean | https.ServerOptions
  open?: boolean | string
  proxy?: Record<string, string | ProxyOptions>
  cors?: CorsOptions | boolean
  headers?: http.OutgoingHttpHeaders
}

export interface HmrOptions {
  protocol?: string
  host?: string
  port?: number
  clientPort?: number
  path?: string
  timeout?: number
  overlay?: boolean
  server?: HttpServer
}

export interface FileSystemServeOptions {
  strict?: boolean
  allow?: string[]
  deny?: string[]
}

export type WatchOptions = ChokidarOptions

export interface ServerOptions extends CommonServerOptions {
  /** Deliver modules in a few responses. `'auto'` does so from the first page of 100 modules on. */
  pack?: 'auto' | boolean
  /** Whether to keep results in the store, and to take them from it. On by default. */
  restartCache?: boolean
  hmr?: HmrOptions | boolean
  ws?: false | Omit<HmrOptions, 'overlay'>
  watch?: WatchOptions | null
  warmup?: { clientFiles?: string[]; ssrFiles?: string[] }
  middlewareMode?: boolean | 'html' | 'ssr' | { server: HttpServer }
  fs?: FileSystemServeOptions
  origin?: string
  preTransformRequests?: boolean
  sourcemapIgnoreList?: false | ((sourcePath: string, sourcemapPath: string) => boolean)
  /** Print the page's uncaught errors and console output in the terminal. */
  forwardConsole?: boolean | { unhandledErrors?: boolean; logLevels?: string[] }
  /** As if every plugin had the flag of this name. */
  perEnvironmentStartEndDuringDev?: boolean
  perEnvironmentWatchChangeDuringDev?: boolean
  /** @deprecated Use `optimizeDeps.force`. */
  force?: boolean
}

type WithDefaults = Required<
  Pick<CommonServerOptions, 'port' | 'strictPort' | 'allowedHosts' | 'open' | 'cors' | 'headers'>
>

export interface ResolvedServerOptions
  extends Omit<ServerOptions, keyof WithDefaults>, WithDefaults {
  pack: 'auto' | boolean
  middlewareMode: boolean | { server: HttpServer }
  /** `allow` holds absolute, normalized paths. */
  fs: Required<FileSystemServeOptions> & {
    /** The server's own decision, which also knows the files that modules import. */
    allows?(file: string): boolean
  }
  preTransformRequests: boolean
  restartCache: boolean
  forwardConsole: { enabled: boolean; unhandledErrors: boolean; logLevels: string[] }
  sourcemapIgnoreList: (sourcePath: string, sourcemapPath: string) => boolean
}

export type PreviewOptions = CommonServerOptions

export interface ResolvedPreviewOptions
  extends Omit<PreviewOptions, keyof WithDefaults>, WithDefaults {}

export interface ResolvedServerUrls {
  local: string[]
  network: string[]
}
