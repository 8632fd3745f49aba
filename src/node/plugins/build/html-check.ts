import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { formatDiagnostic } from '../../base/diagnostics.ts'
import { firstFaultIn } from '../../syntax/html/faults.ts'

/** It is the last of the `pre` hooks, so that it sees a template after a plugin has filled it. */
export function htmlCheckPlugin(config: ResolvedConfig): Plugin {
  return {
    name: 'vite:html-check',
    transformIndexHtml: {
      order: 'pre',
      async handler(html, { filename }) {
        const fault = await firstFaultIn(html, filename)
        if (fault) config.logger.warn(formatDiagnostic(fault))
      },
    },
  }
}
