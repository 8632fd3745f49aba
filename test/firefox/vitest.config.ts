import { defineConfig } from 'vitest/config'
import shared from '../../vitest.config.ts'

export default defineConfig({
  test: {
    ...shared.test,
    include: ['test/e2e/{language,pack,pack-*}.test.ts'],
    env: { SUBITO_TEST_BROWSER: 'firefox' },
  },
})
