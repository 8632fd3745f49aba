import { describeFrameworks } from './support/framework-steps.ts'

describeFrameworks([
  'sveltekit-3',
  'react-router-8',
  'astro-7',
  'nuxt-4.7',
  'tanstack-start-1.170',
  'vike',
  'vitepress-21',
  'solid-start',
])
