import type { CreateResolverOptions, ResolvedResolveOptions } from '../api/resolve-options.ts'

type Always = 'mainFields' | 'conditions' | 'extensions' | 'dedupe' | 'preserveSymlinks'

/** An environment's `resolve` options fit as they are. */
export type ResolveSettings = CreateResolverOptions &
  Pick<ResolvedResolveOptions, Always> & {
    /** For a caller that reports changes through `noteChange`: a folder seen a moment ago is trusted. */
    isWatched?: boolean
  }

/** The id of the empty module that stands for what a `browser` field turns off. */
export const EMPTY_MODULE_ID = '__vite-browser-external'
