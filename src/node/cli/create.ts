import path from 'node:path'
import readline from 'node:readline/promises'
import colors from 'picocolors'
import { ProjectError } from '../base/diagnostics.ts'
import { isWindows } from '../base/paths.ts'
import { createProject } from '../scaffold/create-project.ts'
import { FRAMEWORK_NAMES, TEMPLATE_NAMES, templateNamed } from '../scaffold/templates.ts'

type Ask = (question: string, usual: string) => Promise<string>

/** `subito create`. On a terminal it asks for what the command line left out. */
export async function createFromCommandLine(
  givenFolder?: string,
  givenTemplate?: string,
): Promise<void> {
  if (givenTemplate) templateNamed(givenTemplate)
  const [folder, template] =
    givenFolder && givenTemplate
      ? [givenFolder, givenTemplate]
      : await withPrompts(async (ask) => [
          givenFolder || (await ask('Folder', 'subito-app')),
          givenTemplate || (await askForTemplate(ask)),
        ])
  const target = path.resolve(folder)
  createProject(target, templateNamed(template))

  const way = path.relative('', target)
  const steps = [way && `cd ${quoted(way)}`, 'npm install', 'npm run dev'].filter(Boolean)
  console.log(`\nCreated a ${colors.green(template)} project in ${target}. Next:\n`)
  console.log(`${steps.map((step) => `  ${step}`).join('\n')}\n`)
}

async function withPrompts(interview: (ask: Ask) => Promise<string[]>): Promise<string[]> {
  if (!process.stdin.isTTY) {
    throw new ProjectError(
      'USAGE',
      `Name a folder and a template: subito create my-app --template react-ts\nThe templates are ${TEMPLATE_NAMES.join(', ')}.`,
    )
  }
  const terminal = readline.createInterface({ input: process.stdin, output: process.stdout })
  // Unlike `question`, the iterator keeps lines that were typed ahead.
  const lines = terminal[Symbol.asyncIterator]()
  try {
    return await interview(async (question, usual) => {
      terminal.setPrompt(`${colors.bold(question)} ${colors.dim(`(${usual})`)} `)
      terminal.prompt()
      const line = await lines.next()
      if (line.done) throw new ProjectError('CANCELLED', '\nCancelled. Nothing was written.')
      return line.value.trim() || usual
    })
  } finally {
    terminal.close()
  }
}

async function askForTemplate(ask: Ask): Promise<string> {
  FRAMEWORK_NAMES.forEach((name, index) => console.log(`  ${colors.cyan(index + 1)}  ${name}`))
  for (;;) {
    const answer = (await ask('Framework', FRAMEWORK_NAMES[0])).toLowerCase()
    const name = FRAMEWORK_NAMES[Number(answer) - 1] ?? answer
    if (FRAMEWORK_NAMES.includes(name)) {
      return /^n/i.test(await ask('TypeScript?', 'yes')) ? name : `${name}-ts`
    }
    if (TEMPLATE_NAMES.includes(name)) return name
    console.log(colors.yellow('Type a number or a name from the list.'))
  }
}

function quoted(folder: string): string {
  if (/^[\w./-]+$/.test(folder)) return folder
  return isWindows ? `"${folder}"` : `'${folder.replaceAll("'", "'\\''")}'`
}
