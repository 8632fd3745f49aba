import { show } from './show.js'

const shadow = (__VERSION__) => __VERSION__
const { MODE, VITE_TITLE } = import.meta.env

show('define', [
  __VERSION__,
  __FLAGS__.beta,
  { __VERSION__ },
  shadow('local'),
  process.env.NODE_ENV,
])
show('env', {
  MODE,
  VITE_TITLE,
  build: import.meta.env.BUILD,
  ssr: import.meta.env.SSR,
  secret: typeof import.meta.env.DATABASE_PASSWORD,
})
show('env-keys', Object.keys(import.meta.env).sort())
// import.meta.glob(comment)
show('lookalikes', [
  'import.meta.env.MODE',
  `__VERSION__ process.env.NODE_ENV`,
  "import.meta.glob('./*')",
])
