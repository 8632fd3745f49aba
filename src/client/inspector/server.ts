import type { CodeSteps, ModuleDetail, Status } from '../../shared/inspector-protocol.ts'
import { currentEnvironment } from './route.ts'

/** Undefined when the server is away, refuses, or knows no such thing. */
async function ask<Data>(
  name: string,
  query: Record<string, string>,
  method = 'GET',
): Promise<Data | undefined> {
  try {
    const parameters = new URLSearchParams({ ...query, environment: currentEnvironment() })
    const response = await fetch(`api/${name}?${parameters}`, { method })
    return response.ok ? ((await response.json()) as Data) : undefined
  } catch {
    return undefined
  }
}

export const server = {
  status: (since: string): Promise<Status | undefined> => ask('status', { since }),
  measure: (since: string): Promise<Status | undefined> => ask('measure', { since }, 'POST'),
  detail: (url: string): Promise<ModuleDetail | undefined> => ask('module', { url }),
  code: (url: string): Promise<CodeSteps | undefined> => ask('code', { url }),
}
