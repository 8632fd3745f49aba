Object.assign(globalThis, { hasRun: true })

export const unused = 1
