import { defineConfig } from 'vitest/config'
import shared from '../../vitest.config.ts'

export default defineConfig({
  plugins: [
    {
      name: 'assert-subito',
      configureServer({ config }) {
        if (!(Symbol.for('subito.setUp') in config)) throw new Error('Vitest is not on Subito.')
      },
    },
  ],
  test: {
    ...shared.test,
    include: ['test/unit/*.test.ts'],
    // The workers hold the module runner.
    execArgv: process.execArgv,
  },
})
