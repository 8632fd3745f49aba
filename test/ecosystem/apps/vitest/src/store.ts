export function read(): string {
  return 'disk'
}
