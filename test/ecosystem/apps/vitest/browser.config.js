import { defineConfig } from 'vitest/config'
import { version } from 'vitest/node'

const launch = JSON.parse(process.env.LAUNCH_OPTIONS)
const driver = version.startsWith('3.')
  ? { provider: 'playwright', instances: [{ browser: 'chromium', launch }] }
  : {
      provider: (await import('@vitest/browser-playwright')).playwright({ launchOptions: launch }),
      instances: [{ browser: 'chromium' }],
    }

export default defineConfig({
  server: { pack: true },
  resolve: {
    alias: {
      'browser-context': version.startsWith('3.') ? '@vitest/browser/context' : 'vitest/browser',
    },
  },
  test: {
    include: ['specs/dom.spec.ts', 'specs/node/packages.spec.ts', 'specs/browser/*.spec.ts'],
    browser: { enabled: true, headless: true, screenshotFailures: false, ...driver },
  },
})
