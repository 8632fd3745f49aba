import type { PageStart } from '../shared/hmr-protocol.ts'

export function pageStart(): PageStart {
  const age = performance.now()
  return { time: Date.now() - age, age }
}

/** Resolves once the scripts in the page's HTML have run or failed. */
export async function scriptsHaveRun(): Promise<void> {
  // `readyState` is 'interactive' both before and after module scripts.
  const [timing] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[]
  if (document.readyState === 'complete' || timing?.domContentLoadedEventStart !== 0) return
  await new Promise((resolve) => {
    document.addEventListener('DOMContentLoaded', resolve, { once: true })
    // A load that the user stops completes without that event.
    document.addEventListener('readystatechange', () => {
      if (document.readyState === 'complete') resolve(undefined)
    })
  })
}
