import type { Flags } from './flags.ts'
import type { Profiler } from './profiler.ts'
import {
  runBuild,
  runCache,
  runCreate,
  runDev,
  runDoctor,
  runOptimize,
  runPreview,
  runSwitch,
} from './run-commands.ts'

export interface Command {
  usage: string
  aliases?: string[]
  description: string
  /** Each flag, as the help shows it, with its description. */
  flags: Record<string, string>
  /** Its argument is not a root that must exist. */
  takesNoRoot?: boolean
  run(flags: Flags, profiler?: Profiler): Promise<void>
}

const PROJECT_FLAGS = {
  '-c, --config <file>': 'Use this config file',
  '--configLoader <loader>': 'bundle or runner, which run the config in memory, or native',
  '--root <folder>': 'The project root, as an alternative to the argument',
  '--base <path>': 'The public path (default: /)',
  '-m, --mode <mode>': 'The mode, which selects the .env files',
  '-l, --logLevel <level>': 'info, warn, error or silent',
  '--clearScreen': 'Let messages clear the terminal; --no-clearScreen forbids it',
  '-d, --debug [features]': 'Show debug logs, of all features or of those listed',
  '-f, --filter <text>': 'Show only the debug logs that hold this text',
  '--profile [name]': 'Record a CPU profile, as <name>.cpuprofile',
}

const SERVING_FLAGS = {
  '--host [host]': 'Listen on this address; with no value, on all of them',
  '--port <port>': 'Try this port first',
  '--strictPort': 'Exit if the port is taken',
  '--https': 'Serve HTTPS, with a self-signed certificate unless the config gives one',
  '--open [path]': 'Open the browser',
  '--cors': 'Let every origin read from the server',
}

const FORCE_FLAG = { '--force': 'Do all work again, whatever the caches hold' }
const OUT_DIR_FLAG = { '--outDir <folder>': 'The output folder (default: dist)' }

export const COMMANDS: readonly Command[] = [
  {
    usage: '[root]',
    aliases: ['dev', 'serve'],
    description: 'Start the dev server (also: dev, serve)',
    flags: { ...SERVING_FLAGS, ...FORCE_FLAG, ...PROJECT_FLAGS },
    run: runDev,
  },
  {
    usage: 'build [root]',
    description: 'Build for production',
    flags: {
      '--target <target>': 'The browsers or ES version to compile for',
      ...OUT_DIR_FLAG,
      '--assetsDir <folder>': 'The folder for assets, inside the output folder (default: assets)',
      '--assetsInlineLimit <bytes>': 'Inline assets that are smaller (default: 4096)',
      '--ssr [entry]': 'Build for the server',
      '--app': 'Build every environment',
      '--sourcemap [kind]': 'Write source maps: true, inline or hidden',
      '--minify [minifier]': 'esbuild, terser or false (default: esbuild)',
      '--manifest [name]': 'Write the build manifest',
      '--ssrManifest [name]': 'Write the SSR manifest',
      '--emptyOutDir': 'Empty the output folder, also when it is outside the root',
      '-w, --watch': 'Build again when a file changes',
      ...FORCE_FLAG,
      ...PROJECT_FLAGS,
    },
    run: runBuild,
  },
  {
    usage: 'preview [root]',
    description: 'Serve the production build',
    flags: { ...SERVING_FLAGS, ...OUT_DIR_FLAG, ...PROJECT_FLAGS },
    run: runPreview,
  },
  {
    usage: 'optimize [root]',
    description: 'Pre-bundle the dependencies',
    flags: { ...FORCE_FLAG, ...PROJECT_FLAGS },
    run: runOptimize,
  },
  {
    usage: 'cache [action]',
    description: 'Print the place and size of the store; `cache clear` empties it',
    flags: {},
    takesNoRoot: true,
    run: runCache,
  },
  {
    usage: 'create [folder]',
    description: 'Start a new project',
    flags: {
      '-t, --template <name>': 'vanilla, vue, react, preact, lit or svelte; add -ts for TypeScript',
    },
    takesNoRoot: true,
    run: runCreate,
  },
  {
    usage: 'switch [root]',
    description: 'Move a Vite project to Subito',
    flags: {
      '--undo': 'Move it back',
      '--manager <name>': 'npm, pnpm, yarn or bun (default: the one that the project uses)',
      '--no-install': 'Change the files, and leave the install to you',
      '--no-check': 'Do not build and serve the project to check it',
    },
    run: runSwitch,
  },
  {
    usage: 'doctor [root]',
    description: 'Check that a switched project builds and is served',
    flags: {},
    run: runDoctor,
  },
]
