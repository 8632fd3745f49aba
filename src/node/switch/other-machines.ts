/** What another clone or a Docker build needs in order to find the tarball. */
import { spawnSync } from 'node:child_process'
import { globSync } from 'tinyglobby'
import { readText } from '../base/text.ts'

const INSTALL =
  /^\s*RUN\b(?:.*\\\r?\n)*.*\b(?:(?:npm|pnpm|yarn|bun) +(?:ci|i|install|fetch)\b|yarn *(?:--|$))/im
const COPIES_VENDOR = /^\s*(?:COPY|ADD)\s+(?!--from)(?:--\S+\s+)*(?:\.\/?\s|.*\bvendor\b)/im

function git(root: string, ...args: string[]): string {
  return spawnSync('git', args, { cwd: root, encoding: 'utf8' }).stdout ?? ''
}

/** Git then lists them as changes, and a commit of all changes takes them. Gives a note if any was ignored. */
export function trackIgnored(root: string, files: string[]): string[] {
  const ignored = git(root, 'check-ignore', '--', 'package.json', ...files)
    .split('\n')
    .filter(Boolean)
  // A repository that ignores the whole project is not the project's.
  if (ignored.length === 0 || ignored.includes('package.json')) return []
  git(root, 'add', '--force', '--intent-to-add', '--', ...ignored)
  return [
    `Git ignored ${ignored.join(', ')}, so they were marked with \`git add --intent-to-add\`.`,
  ]
}

/** Takes back that mark. A file that was committed stays a deletion to commit. */
export function untrack(root: string, files: string[]): void {
  const marked = git(
    root,
    'diff',
    '--cached',
    '--ita-visible-in-index',
    '--relative',
    '--name-only',
    '--diff-filter=A',
    '--',
    ...files,
  )
  if (marked) git(root, 'rm', '--cached', '--quiet', '--', ...marked.trim().split('\n'))
}

export function dockerNotes(root: string): string[] {
  const files = globSync(['**/{Dockerfile,Containerfile}*', '**/*.{d,D}ockerfile'], {
    cwd: root,
    deep: 3,
    ignore: ['**/node_modules'],
  })
  return files.sort().flatMap((file) => {
    const stages = readText(`${root}/${file}`).split(/^(?=FROM\s)/im)
    const lacksTarball = stages.some((stage) => {
      const at = stage.search(INSTALL)
      const before = stage.slice(0, Math.max(at, 0))
      return (
        /^\s*(?:COPY|ADD)\b.*\b(?:package|pnpm-lock)/im.test(before) && !COPIES_VENDOR.test(before)
      )
    })
    return lacksTarball
      ? `${file} installs before it copies the tarball, and will fail. Put this line before the install: COPY vendor/ vendor/`
      : []
  })
}
