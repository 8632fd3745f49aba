import './plain/plain.css'
import './sass/main.scss'
import './sass/indented.sass'
import './less/main.less'
import './stylus/main.styl'
import card, { cardTitle } from './modules/card.module.css'
import inlined from './queries/inlined.scss?inline'
import raw from './queries/inlined.scss?raw'
import url from './queries/by-url.scss?url'

function show(id, className = id, text = id) {
  document.body.append(
    Object.assign(document.createElement('p'), { id, className, textContent: text }),
  )
}

const samples = {
  plain: ['own', 'imported', 'aliased', 'print', 'nested', 'prefixed'],
  url: ['relative', 'imported', 'aliased', 'public', 'set', 'file'],
  sass: ['partial', 'aliased', 'library', 'injected', 'url', 'indented'],
  less: ['partial', 'aliased', 'injected', 'url'],
  stylus: ['partial', 'injected'],
  query: ['inlined', 'url'],
}
for (const [group, names] of Object.entries(samples)) {
  for (const name of names) show(`${group}-${name}`)
}
show('module-default', card.card)
show('module-named', cardTitle)
show('inline-text', '', inlined)
show('raw-text', '', raw)

document.head.append(
  Object.assign(document.createElement('link'), { rel: 'stylesheet', href: url }),
)
