import vm from 'node:vm'

/**
 * Runs users' code in this context. Its own `import()`s have been rewritten, but code that it makes
 * with `new Function` or `eval` needs Node's loader, which starts from `filename`.
 */
export function runScript(code: string, filename: string, lineOffset = 0): unknown {
  const importModuleDynamically = vm.constants?.USE_MAIN_CONTEXT_DEFAULT_LOADER
  return vm.runInThisContext(code, { filename, lineOffset, importModuleDynamically })
}
