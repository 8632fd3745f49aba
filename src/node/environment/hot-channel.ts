import { EventEmitter } from 'node:events'
import type { HotPayload } from '../../shared/hmr-protocol.ts'
import {
  INVOKE_EVENT,
  type InvokeAnswer,
  type InvokeMessage,
  type ModuleRunnerTransport,
} from '../../shared/runner/protocol.ts'
import type {
  HotChannelClient,
  HotChannelListener,
  HotTransport,
  NormalizedHotChannel,
  ServerHotChannel,
  ServerHotChannelApi,
  WebSocketServer,
} from '../api/hot-channel.ts'
import { toDiagnostic } from '../base/diagnostics.ts'

/** What a module runner may call, by name. */
export type InvokeHandlers = Record<string, (...args: never[]) => unknown>

type Sender = { send?(payload: HotPayload): void }

const sendThrough =
  (sender: Sender | undefined): HotChannelClient['send'] =>
  (payload: HotPayload | string, data?: unknown) =>
    sender?.send?.(typeof payload === 'string' ? { type: 'custom', event: payload, data } : payload)

export function isSocket(transport: object): transport is WebSocketServer {
  return 'clients' in transport && 'token' in transport
}

/** An environment's `hot`. Unless `isOn`, it only answers calls. */
export function normalizeHotChannel(
  transport: HotTransport | WebSocketServer,
  isOn: boolean,
  handlers: InvokeHandlers,
): NormalizedHotChannel {
  const handleInvoke = (payload: HotPayload): Promise<InvokeAnswer> =>
    answer(handlers, (payload as { data?: InvokeMessage }).data)
  // Pages get modules by HTTP, past the guards. So no call is taken from their socket.
  if (isSocket(transport)) return Object.assign(transport, { handleInvoke }) as never

  const clients = new WeakMap<object, HotChannelClient>()
  const wrappers = new WeakMap<HotChannelListener, HotChannelListener>()
  function clientOf(sender: Sender = transport): HotChannelClient {
    if (!clients.has(sender)) clients.set(sender, { send: sendThrough(sender) })
    return clients.get(sender)!
  }
  const onInvoke = async (message: InvokeMessage, sender?: Sender): Promise<void> => {
    const data = await answer(handlers, message)
    const id = String(message?.id).replace('send', 'response')
    clientOf(sender).send(INVOKE_EVENT, { id, name: message?.name, data })
  }
  transport.on?.(INVOKE_EVENT, onInvoke)

  return {
    api: transport.api,
    handleInvoke,
    send: sendThrough(isOn ? transport : undefined),
    on(event, listener) {
      if (!wrappers.has(listener))
        wrappers.set(listener, (data, sender) => listener(data, clientOf(sender)))
      transport.on?.(event, wrappers.get(listener)!)
    },
    off: (event, listener) => transport.off?.(event, wrappers.get(listener) ?? listener),
    listen: () => transport.listen?.(),
    close() {
      transport.off?.(INVOKE_EVENT, onInvoke)
      return transport.close?.()
    },
  }
}

async function answer(handlers: InvokeHandlers, message?: InvokeMessage): Promise<InvokeAnswer> {
  try {
    if (!message || !Object.hasOwn(handlers, message.name))
      throw new Error(`An environment has no function "${message?.name}" for module runners.`)
    return { result: await handlers[message.name](...(message.data as never[])) }
  } catch (thrown) {
    // As plain data, since it may cross to another runtime.
    const { name, message: text, stack: own, code, id, loc, frame, plugin } = toDiagnostic(thrown)
    // Most runtimes print the stack alone, and ours says nothing of the user's code.
    const place = loc?.file && `${loc.file}:${loc.line}:${loc.column + 1}`
    const stack = place ? `${name}: ${text}\n    at ${place}` : own
    return { error: { name, message: text, stack, code, id, loc, frame, plugin } }
  }
}

/** A transport to module runners in this process. */
export function createServerHotChannel(): ServerHotChannel {
  const [innerEmitter, outsideEmitter] = [new EventEmitter(), new EventEmitter()]
  return {
    api: { innerEmitter, outsideEmitter },
    send: (payload) => void outsideEmitter.emit('send', payload),
    on: (event, listener) => void innerEmitter.on(event, listener),
    off: (event, listener) => void innerEmitter.off(event, listener),
    listen: () => innerEmitter.emit('connection'),
    close() {
      innerEmitter.removeAllListeners()
      outsideEmitter.removeAllListeners()
    },
  }
}

/** The runner's end of such a channel. Of any other channel, it can only make calls. */
export function createServerModuleRunnerTransport({
  channel,
}: {
  channel: NormalizedHotChannel
}): ModuleRunnerTransport {
  const invoke = (payload: HotPayload): Promise<InvokeAnswer> => channel.handleInvoke(payload)
  const { innerEmitter, outsideEmitter } = (channel.api ?? {}) as Partial<ServerHotChannelApi>
  if (!innerEmitter || !outsideEmitter) return { invoke }
  const client: Required<Sender> = { send() {} }
  return {
    invoke,
    send(payload) {
      if (payload.type === 'custom') innerEmitter.emit(payload.event, payload.data, client)
    },
    connect({ onMessage }) {
      outsideEmitter.on('send', (client.send = onMessage))
      innerEmitter.emit('vite:client:connect', undefined, client)
    },
    disconnect() {
      outsideEmitter.off('send', client.send)
      innerEmitter.emit('vite:client:disconnect', undefined, client)
    },
  }
}
