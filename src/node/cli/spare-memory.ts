/**
 * A start leaves garbage and a large young generation behind, which V8 keeps for as long as it has
 * no reason to collect. A dev server mostly waits, so it gives that memory back when it is idle.
 */
import v8 from 'node:v8'

const LOOK_EVERY_MS = 500
/** The share of that time for which the event loop may have worked. */
const IDLE_UTILIZATION = 0.05
/** Collecting stops the server for a moment, so it must be worth it. */
const MIN_GROWTH = 16 * 1024 * 1024
const MIN_GROWTH_SHARE = 0.25

function heldMemory(): number {
  const { total_physical_size: heap, external_memory: buffers } = v8.getHeapStatistics()
  return heap + buffers
}

/** For a process that is ours alone. */
export function returnSpareMemory(): void {
  if (!process.features.inspector) return
  let afterLast = 0
  let lastLook = performance.eventLoopUtilization()

  async function look(): Promise<void> {
    const { utilization } = performance.eventLoopUtilization(lastLook)
    const worthIt = afterLast + Math.max(MIN_GROWTH, afterLast * MIN_GROWTH_SHARE)
    if (utilization < IDLE_UTILIZATION && heldMemory() > worthIt) {
      await collectAllGarbage()
      afterLast = heldMemory()
    }
    lastLook = performance.eventLoopUtilization()
    lookLater()
  }
  // Where the inspector is forbidden, V8 is left to itself.
  const lookLater = (): void => void setTimeout(() => look().catch(() => {}), LOOK_EVERY_MS).unref()
  lookLater()
}

/** Only the inspector can ask for the kind of collection that also shrinks the heap. It opens no port. */
async function collectAllGarbage(): Promise<void> {
  const { Session } = await import('node:inspector/promises')
  const session = new Session()
  session.connect()
  try {
    await session.post('HeapProfiler.collectGarbage')
  } finally {
    // Inside the answer's callback, V8 would still be using the session.
    setImmediate(() => session.disconnect())
  }
}
