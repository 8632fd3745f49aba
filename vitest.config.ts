import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/{unit,e2e}/**/*.test.ts'],
    // These end a hang. They say nothing of speed, and leave room for a busy machine.
    testTimeout: 240_000,
    hookTimeout: 300_000,
    maxWorkers: 2,
    // All tests share one store, as a user's projects do. It is not the user's own.
    env: {
      SUBITO_CACHE_DIR: `${import.meta.dirname}/node_modules/.cache/subito`,
      SUBITO_CACHE_MB: '200',
    },
    expect: { poll: { timeout: 30_000, interval: 25 } },
    // The built package must load as it does for users: by Node, untransformed.
    server: { deps: { external: [/\/dist\/node\//] } },
  },
})
