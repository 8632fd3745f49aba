/** Subito reads esbuild's output as text, so it needs the very version that it was tested with. */
export function unexpectedOutput(part: string): Error {
  return new Error(
    `esbuild's output lacks ${part}, so this is not the version that Subito needs. Remove any override of esbuild, and install again.`,
  )
}
