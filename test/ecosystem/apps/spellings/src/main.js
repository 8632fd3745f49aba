import { name } from '@parts/one.js'
import { version } from 'react'
import './declining.js'
import './quiet.js'
import { tag } from './tag.jsx'
import { typed } from './value.typed'

window.seen = {
  alias: name,
  globEager: import.meta.globEager('./parts/*.js')['./parts/one.js'].name,
  globAs: import.meta.glob('./parts/*.txt', { as: 'raw', eager: true })['./parts/note.txt'].trim(),
  configEnvironment: HOOKED_ENVIRONMENT,
  environments: OWN_ENVIRONMENT,
  applyToEnvironment: '%applied%',
  oxc: tag,
  transformWithOxc: typed,
  internal: INTERNAL,
  dependency: typeof version,
}

import.meta.hot?.on('quiet-edit', (environment) => (window.quietEdit = environment))
