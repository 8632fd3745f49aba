import fs from 'node:fs'
import { FS_PREFIX, hasQuery } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import { pathOfFsUrl } from '../../base/module-url.ts'
import {
  foldersUpFrom,
  isAbsolutePath,
  isFile,
  isInside,
  normalizePath,
  statOf,
} from '../../base/paths.ts'
import type { FileGuard } from '../../http/file-guard.ts'
import { fileBelow, isInternalPath, requestPath } from '../../http/request-path.ts'
import { sendFile } from '../../http/send-file.ts'

// Plugins find these middlewares in `middlewares.stack` by their function names.

export function publicFilesMiddleware(
  config: ResolvedConfig,
  guard: FileGuard,
): Connect.NextHandleFunction {
  return function viteServePublicMiddleware(req, res, next) {
    if (!config.publicDir || hasQuery(req.url!, 'import')) return next()
    const path = requestPath(req)
    const file = !isInternalPath(path) && fileBelow(config.publicDir, path)
    return file ? sendFile(req, res, file, { guard, headers: config.server.headers }) : next()
  }
}

export function fsFilesMiddleware(
  config: ResolvedConfig,
  guard: FileGuard,
): Connect.NextHandleFunction {
  return function viteServeRawFsMiddleware(req, res, next) {
    const path = requestPath(req)
    if (!path.startsWith(FS_PREFIX)) return next()
    const file = pathOfFsUrl(path)
    // Before the look at the disk, so that the answer does not tell which files exist.
    guard.assertAllowed(file)
    return isFile(file)
      ? sendFile(req, res, file, { guard, headers: config.server.headers })
      : next()
  }
}

export function staticFilesMiddleware(
  config: ResolvedConfig,
  guard: FileGuard,
): Connect.NextHandleFunction {
  return function viteServeStaticMiddleware(req, res, next) {
    const path = requestPath(req)
    if (isInternalPath(path)) return next()
    warnOfDanglingLink(config, path)
    if (isHtmlRequest(path)) return next()
    const file = aliasedFile(config, path) ?? fileBelow(config.root, path)
    return file ? sendFile(req, res, file, { guard, headers: config.server.headers }) : next()
  }
}

/** It is asked only once the public files and the modules have passed, so they pay nothing. */
function warnOfDanglingLink({ publicDir, logger }: ResolvedConfig, path: string): void {
  const link = publicDir && danglingLinkOn(normalizePath(publicDir + path), publicDir)
  if (link) logger.warnOnce(`${link} is a link to nothing, so it is not served.`)
}

function danglingLinkOn(file: string, top: string): string | undefined {
  for (const each of foldersUpFrom(file)) {
    if (!isInside(top, each) || statOf(each)) return undefined
    if (isLink(each)) return each
  }
  return undefined
}

function isLink(file: string): boolean {
  try {
    return fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink() ?? false
  } catch {
    return false
  }
}

/** An alias leads to a disk path, or to a path below the root. */
function aliasedFile({ resolve, root }: ResolvedConfig, path: string): string | undefined {
  for (const { find, replacement } of resolve.alias) {
    const isText = typeof find === 'string'
    if (isText ? !`${path}/`.startsWith(find.replace(/\/?$/, '/')) : path.search(find) < 0) continue
    const target = isText ? replacement + path.slice(find.length) : path.replace(find, replacement)
    return (
      fileBelow(root, target) ?? (isAbsolutePath(target) && isFile(target) ? target : undefined)
    )
  }
  return undefined
}
