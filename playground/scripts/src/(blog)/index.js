import { show } from '../show.js'

const loadAll = async (loaders) =>
  Object.fromEntries(
    await Promise.all(Object.entries(loaders).map(async ([key, load]) => [key, await load()])),
  )

show('glob-lazy', loadAll(import.meta.glob('./posts/*.js', { import: 'default' })))
show(
  'glob-eager',
  import.meta.glob(['./posts/**/*.js', '!**/second.js'], { eager: true, import: 'title' }),
)
show('glob-query', import.meta.glob('./notes/*', { eager: true, query: '?raw', import: 'default' }))
show('glob-keys', {
  alias: Object.keys(import.meta.glob('@/(blog)/notes/*.txt')),
  rooted: Object.keys(import.meta.glob('/src/data/*.json')),
  base: Object.keys(import.meta.glob('./*.js', { base: './posts/drafts' })),
  exhaustive: Object.keys(import.meta.glob('./posts/*hidden.js', { exhaustive: true })),
  own: Object.keys(import.meta.glob('./*.js')),
})
show(
  'glob-old',
  Promise.all([
    import.meta.globEager('./posts/drafts/*.js')['./posts/drafts/third.js'].title,
    loadAll(import.meta.glob('./notes/*.txt', { as: 'raw' })),
  ]),
)

const post = (name) =>
  import(`./posts/${name}.js`).then(
    ({ title }) => title,
    ({ message }) => message,
  )
const note = (name) => import(`@/(blog)/notes/${name}.txt?raw`).then((module) => module.default)
show('variable-imports', Promise.all([post('second'), note('todo'), post('drafts/third')]))

import.meta.hot?.accept()
