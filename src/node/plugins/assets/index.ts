export { assetPlugin } from './asset-imports.ts'
export { assetUrlPlugin } from './import-meta-url.ts'
