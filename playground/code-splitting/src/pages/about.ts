export function render(): string {
  return '<p>about this app</p>'
}

export function changelog(): string {
  return 'nobody imports the changelog'
}
