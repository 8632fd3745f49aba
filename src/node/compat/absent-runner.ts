/**
 * Subito has no module runner. A config that mentions Vitest imports these names all the same, and
 * would not load without them. So they exist, and say what is missing when they are used.
 */
import { ProjectError } from '../base/diagnostics.ts'

function refuse(name: string): never {
  throw new ProjectError(
    'UNSUPPORTED',
    `${name} needs Vite's module runner, which Subito does not provide. Run this tool on Vite.`,
  )
}

const absentClass = (name: string): new (...args: unknown[]) => object =>
  function () {
    refuse(name)
  } as never

export const ModuleRunner = absentClass('ModuleRunner')
export const EvaluatedModules = absentClass('EvaluatedModules')
export const fetchModule = async (..._args: unknown[]): Promise<never> => refuse('fetchModule')

/** No environment of Subito has a runner. */
export const isRunnableDevEnvironment = (_environment: unknown): boolean => false
