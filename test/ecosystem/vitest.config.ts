import { defineConfig } from 'vitest/config'
import shared from '../../vitest.config.ts'
import { IS_CI_SUBSET } from './support/installs.ts'

export default defineConfig({
  test: {
    ...shared.test,
    include: ['test/ecosystem/*.test.ts'],
    exclude: IS_CI_SUBSET
      ? ['**/{package-managers,micro-frontends,frameworks-newest}.test.ts']
      : [],
    globalSetup: 'test/ecosystem/support/installs.ts',
  },
})
