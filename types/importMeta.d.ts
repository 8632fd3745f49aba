// oxlint-disable no-explicit-any -- users' code reads these values without narrowing
// This file has no top-level import or export, so its interfaces are global and can be augmented.

/** Give it a member `strictImportMetaEnv`, and an undeclared variable becomes a type error. */
interface ViteTypeOptions {}

type ImportMetaEnvFallbackKey = 'strictImportMetaEnv' extends keyof ViteTypeOptions ? never : string

/** Declare your own variables by augmenting this interface. */
interface ImportMetaEnv extends Record<ImportMetaEnvFallbackKey, any> {
  /** The `base` option. */
  BASE_URL: string
  MODE: string
  DEV: boolean
  PROD: boolean
  SSR: boolean
}

interface ImportMeta {
  url: string
  readonly env: ImportMetaEnv
  /** Undefined in a build, so code behind `if (import.meta.hot)` is dropped. */
  readonly hot?: import('./hot.js').ViteHotContext
  glob: import('./importGlob.js').ImportGlobFunction
  /** @deprecated Use `import.meta.glob` with `eager: true`. */
  globEager: import('./importGlob.js').ImportGlobEagerFunction
}
