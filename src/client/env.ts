// Turns `define` into globals. It has no import or export, so that classic workers can load it too.
declare const __SUBITO_SETTINGS__: Record<string, unknown>

for (const [name, value] of Object.entries(__SUBITO_SETTINGS__)) {
  const keys = name.split('.')
  const last = keys.pop()!
  let owner = globalThis as Record<string, unknown>
  for (const key of keys) owner = (owner[key] ??= {}) as Record<string, unknown>
  owner[last] = value
}
