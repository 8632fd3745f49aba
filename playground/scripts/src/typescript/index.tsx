import { show } from '../show.js'
// oxlint-disable-next-line no-unused-vars -- verbatimModuleSyntax keeps the import
import { unused } from './effect.ts'
import { legacy } from './legacy/service.ts'
import { standard } from './standard.ts'

enum Size {
  Small = 1,
  Large,
}

class Point {
  x?: number
}

show('typescript', {
  jsx: <b>injected</b>,
  size: Size[2],
  fields: Object.keys(new Point()),
  keptImport: 'hasRun' in globalThis,
})
show('standard-decorators', standard)
show('legacy-decorators', legacy)
