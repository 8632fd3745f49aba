import type { TransformOptions } from 'oxc-transform'
import { ProjectError } from '../../base/diagnostics.ts'
import { prependLines, type ScriptOutput } from './output.ts'
import { runOxc } from './oxc.ts'

const ENV_BINDING = '__vite_import_meta_env__'

/**
 * Replaces free names and their members, and drops the branches that can then never run.
 * `env` is the code for an `import.meta.env` that is used whole.
 */
export async function replaceConstants(
  code: string,
  id: string,
  constants: Record<string, string>,
  env?: string,
): Promise<ScriptOutput> {
  const define = env ? { 'import.meta.env': ENV_BINDING, ...constants } : constants
  const run = (sourceType: TransformOptions['sourceType']): Promise<ScriptOutput> =>
    runOxc(code, id, { lang: 'jsx', jsx: 'preserve', sourceType, define })
  let output: ScriptOutput
  try {
    output = await run('unambiguous')
  } catch (error) {
    await checkEntries(constants)
    try {
      // A package may still be CommonJS here, where even a top-level `return` is allowed.
      output = await run('commonjs')
    } catch {
      throw error
    }
  }
  return env && output.code.includes(ENV_BINDING)
    ? prependLines(`const ${ENV_BINDING} = ${env};`, output)
    : output
}

/** oxc's own error for a bad entry points into the module. */
async function checkEntries(define: Record<string, string>): Promise<void> {
  for (const [key, code] of Object.entries(define)) {
    try {
      await runOxc('', 'define.js', { define: { [key]: code } })
    } catch {
      throw new ProjectError(
        'INVALID_DEFINE',
        `define cannot replace ${JSON.stringify(key)} with: ${code}\n` +
          'A key is a name or names joined by dots. A value is code, so put text through JSON.stringify.',
      )
    }
  }
}
