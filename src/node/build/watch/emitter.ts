import type { RollupWatcher } from 'rollup'

type WatchListener = (...values: never[]) => unknown

/** The object that `build` gives for `build.watch`, with the interface of Rollup's watcher. */
export function createEmitter(close: () => Promise<void>): RollupWatcher {
  let listeners: { event: string; listener: WatchListener; isForOneRun: boolean }[] = []
  const set = (next: typeof listeners): RollupWatcher => {
    listeners = next
    return emitter
  }
  const emitter: RollupWatcher = {
    close,
    emit: (event, ...values) =>
      Promise.all(
        listeners
          .filter((each) => each.event === event)
          .map(async ({ listener }) => listener(...(values as unknown as never[]))),
      ),
    on: (event, listener) => set([...listeners, { event, listener, isForOneRun: false }]),
    onCurrentRun: (event, listener) => set([...listeners, { event, listener, isForOneRun: true }]),
    off: (event, listener) =>
      set(listeners.filter((each) => each.event !== event || each.listener !== listener)),
    removeAllListeners: () => set([]),
    removeListenersForCurrentRun: () => set(listeners.filter((each) => !each.isForOneRun)),
  }
  return emitter
}
