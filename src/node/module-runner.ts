export { EvaluatedModules, ModuleRunner } from './compat/absent-runner.ts'

/** The variables through which the code of `ssrTransform` reaches its runner. */
export const ssrImportKey = '__vite_ssr_import__'
export const ssrDynamicImportKey = '__vite_ssr_dynamic_import__'
export const ssrExportAllKey = '__vite_ssr_exportAll__'
export const ssrImportMetaKey = '__vite_ssr_import_meta__'
export const ssrModuleExportsKey = '__vite_ssr_exports__'
