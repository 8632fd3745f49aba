import { defineConfig } from 'vitest/config'
import shared from '../../vitest.config.ts'

export default defineConfig({
  test: {
    ...shared.test,
    include: ['test/e2e/pack{,-*}.test.ts'],
    env: { SUBITO_TEST_BROWSER: 'firefox' },
  },
})
