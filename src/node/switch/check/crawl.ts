/** Requests pages as a browser would, and every module that they import, lazily too. */
import http from 'node:http'
import https from 'node:https'
import { text } from 'node:stream/consumers'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import { findModuleScripts } from '../../syntax/html/scripts.ts'
import { lexModule } from '../../syntax/imports.ts'
import type { CheckResult } from './protocol.ts'

const CONNECTIONS = 6

export async function requestAll(
  starts: URL[],
): Promise<Pick<CheckResult, 'errors' | 'files' | 'bytes'>> {
  const found = { errors: [] as string[], files: 0, bytes: 0 }
  const seen = new Set<string>()
  const library = starts[0]?.protocol === 'https:' ? https : http
  // The certificate of a dev server is often its own.
  const agent = new library.Agent({
    keepAlive: true,
    maxSockets: CONNECTIONS,
    rejectUnauthorized: false,
  })

  async function visit(url: URL, isPage: boolean): Promise<void> {
    if (url.origin !== starts[0].origin || seen.has(url.href)) return
    seen.add(url.href)
    const headers = {
      accept: isPage ? 'text/html' : '*/*',
      'sec-fetch-dest': isPage ? 'document' : 'script',
    }
    const response = await new Promise<http.IncomingMessage>((resolve, reject) =>
      library.get(url, { agent, headers }, resolve).on('error', reject),
    )
    const body = await text(response)
    const {
      statusCode,
      headers: { location, 'content-type': type = '' },
    } = response
    if (location) return visit(new URL(location, url), isPage)
    if (statusCode !== 200)
      return void found.errors.push(`${url.pathname} has status ${statusCode}.`)
    if (!isPage) found.files++
    found.bytes += body.length
    const specifiers = isPage
      ? await scriptsOf(body)
      : type.includes('javascript')
        ? await importsOf(body, url.pathname)
        : []
    await Promise.all(specifiers.map((specifier) => visit(new URL(specifier, url), false)))
  }

  await Promise.all(starts.map((url) => visit(url, isHtmlRequest(url.pathname))))
  agent.destroy()
  return found
}

async function scriptsOf(html: string): Promise<string[]> {
  const scripts = await findModuleScripts(html)
  return (
    await Promise.all(scripts.map(({ src, content }) => src ?? importsOf(content!, 'a page')))
  ).flat()
}

/** A bare name is left to an import map. */
async function importsOf(code: string, name: string): Promise<string[]> {
  const { imports } = await lexModule(code, name)
  return imports.flatMap(
    (each) =>
      ('specifier' in each && /^\.{0,2}\//.test(each.specifier ?? '') && each.specifier) || [],
  )
}
