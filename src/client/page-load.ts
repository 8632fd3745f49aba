import type { PageStart } from '../shared/hmr-protocol.ts'

export function pageStart(): PageStart {
  const age = performance.now()
  return { time: Date.now() - age, age }
}

/** Resolves once the page's scripts have run or failed. It does not wait for HTML, which may stream for ever. */
export async function scriptsHaveRun(): Promise<void> {
  // `readyState` is 'interactive' both before and after module scripts.
  const [timing] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[]
  if (document.readyState !== 'interactive' || timing?.domContentLoadedEventStart !== 0) return
  await new Promise((resolve) => {
    document.addEventListener('DOMContentLoaded', resolve, { once: true })
    // A load that the user stops completes without that event.
    document.addEventListener('readystatechange', resolve, { once: true })
  })
}
