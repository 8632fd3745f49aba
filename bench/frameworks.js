// The tree of components as one page that a framework renders on the server.
// The leaf gets its label as it hydrates, so the server's HTML does not count as a start.
import { FIRST_LABEL, LEAF_ID } from './leaf.js'

const ICON = '<link rel="icon" href="data:," />'

export const HYDRATED_LEAVES = {
  react: `import { useEffect, useState } from 'react'

export default function Leaf() {
  const [isMounted, setMounted] = useState(false)
  useEffect(() => setMounted(true), [])
  return <b id="${LEAF_ID}">{isMounted && '${FIRST_LABEL}'}</b>
}
`,
  svelte: `<script lang="ts">
  let isMounted = $state(false)
  $effect(() => void (isMounted = true))
</script>

<b id="${LEAF_ID}">{isMounted ? '${FIRST_LABEL}' : ''}</b>
`,
}

export const SERVER_FRAMEWORKS = {
  'react-router': {
    title: 'React Router',
    components: 'react',
    dependencies: ['@react-router/node', 'isbot', 'react', 'react-dom', 'react-router'],
    files: {
      'vite.config.ts': `import { reactRouter } from '@react-router/dev/vite'

export default { plugins: [reactRouter()], server: { fs: { allow: ['..'] } } }
`,
      'react-router.config.ts': "export default { appDirectory: 'src' }\n",
      'src/routes.ts': "export default [{ index: true, file: 'home.tsx' }]\n",
      'src/home.tsx': `import C0 from './components/C0'

export default function Home() {
  return <C0 depth={0} />
}
`,
      'src/root.tsx': `import { Links, Outlet, Scripts } from 'react-router'

export default function Root() {
  return <html><head>${ICON}<Links /></head><body><Outlet /><Scripts /></body></html>
}
`,
    },
  },
  sveltekit: {
    title: 'SvelteKit',
    components: 'svelte',
    dependencies: ['@sveltejs/kit', 'svelte'],
    files: {
      'vite.config.ts': `import { sveltekit } from '@sveltejs/kit/vite'

export default { plugins: [sveltekit({})], server: { fs: { allow: ['..'] } } }
`,
      'src/app.html': `<!doctype html>
<html><head>${ICON}%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>
`,
      'src/routes/+page.svelte': `<script lang="ts">
  import C0 from '../components/C0.svelte'
</script>

<C0 depth={0} />
`,
    },
  },
}
