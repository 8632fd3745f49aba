import mdx from '@mdx-js/rollup'
import tailwindcss from '@tailwindcss/vite'
import react from '@vitejs/plugin-react'
import externalGlobals from 'rollup-plugin-external-globals'
import svgr from 'vite-plugin-svgr'
import tsconfigPaths from 'vite-tsconfig-paths'

export default {
  plugins: [
    { enforce: 'pre', ...mdx() },
    react({ include: /\.(?:mdx|[jt]sx?)$/ }),
    svgr(),
    tsconfigPaths(),
    tailwindcss(),
    externalGlobals({ 'host-kit': 'HostKit' }, { include: 'src/**/*.{js,jsx}' }),
  ],
}
