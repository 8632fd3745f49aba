/** What the page shows is in its URL, so links, the back button and a reload all work. */

export const VIEWS = ['Graph', 'Code', 'Plugins', 'Dependencies', 'Pages', 'Updates'] as const

export interface Route {
  view: (typeof VIEWS)[number]
  module?: string
}

export function currentRoute(): Route {
  const query = new URLSearchParams(location.hash.slice(1))
  const view = VIEWS.find((name) => name.toLowerCase() === query.get('view')) ?? 'Graph'
  return { view, module: query.get('module') ?? undefined }
}

/** It is in the query, so that choosing another starts the page afresh. */
export function currentEnvironment(): string {
  return new URLSearchParams(location.search).get('environment') ?? 'client'
}

export function showsModule({ view }: Route): boolean {
  return view === 'Graph' || view === 'Code'
}

export function hashOf({ view, module }: Route): string {
  return `#${new URLSearchParams({ view: view.toLowerCase(), ...(module && { module }) })}`
}

/** Stays in the current view if that shows a module. */
export function hashOfModule(module: string): string {
  const route = currentRoute()
  return hashOf({ view: showsModule(route) ? route.view : 'Graph', module })
}
