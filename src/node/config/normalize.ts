import type { UserConfig } from '../api/plugin-api.ts'
import { addRolldownAliases, takeOtherSpellings } from '../compat/spellings.ts'
import { unsupportedOptionsIn } from '../compat/unsupported.ts'
import { mergeConfig } from './merge.ts'

/** Gives the options in our own spellings. `plugin` names the hook that last changed them. */
export type NormalizeConfig = (config: UserConfig, plugin?: string) => UserConfig

/**
 * The boundary that options cross, once from the user and again after each hook. So the next hook
 * sees one spelling, and what we cannot serve is reported once, with the name of who asked for it.
 */
export function createNormalizer(
  warn: (message: string) => void,
  isBuild: boolean,
): NormalizeConfig {
  const reported = new Set<string>()
  return (given, plugin) => {
    function report(option: string, instead = ''): void {
      if (reported.has(option)) return
      reported.add(option)
      const source = plugin ? `, which the plugin ${plugin} sets,` : ''
      warn(`\`${option}\`${source} is unsupported and has no effect. ${instead}`.trimEnd())
    }

    const translated = takeOtherSpellings(given, isBuild ? report : () => {})
    const config = translated.reduce<UserConfig>((all, part) => mergeConfig(all, part), given)
    for (const { option, instead } of unsupportedOptionsIn(config)) report(option, instead)
    addRolldownAliases(config)
    return config
  }
}
