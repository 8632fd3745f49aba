import type { IndexHtmlTransform, IndexHtmlTransformHook } from '../api/plugin-api.ts'

export interface HtmlHookParts {
  order: 'pre' | 'post' | undefined
  handler: IndexHtmlTransformHook
}

/** Reads a function, `{ order, handler }`, Vite 2's `{ enforce, transform }`, or a mix of the two. */
export function readHtmlHook(hook: IndexHtmlTransform): HtmlHookParts {
  if (typeof hook === 'function') return { order: undefined, handler: hook }
  const order = 'order' in hook ? hook.order : undefined
  // Vite 2 had two rounds, and its `post` was the one that plain functions ran in.
  const isEnforcedPre = 'enforce' in hook && hook.enforce === 'pre'
  return {
    order: order ?? (isEnforcedPre ? 'pre' : undefined),
    handler: 'handler' in hook ? hook.handler : hook.transform,
  }
}
