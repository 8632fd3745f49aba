import { describeFrameworks } from './support/framework-steps.ts'

describeFrameworks([
  'sveltekit-2',
  'react-router-7',
  'astro-6',
  'nuxt-4.4',
  'tanstack-start-1.168',
  'storybook',
  'vitepress-17',
  'rsc',
  'cloudflare',
])
