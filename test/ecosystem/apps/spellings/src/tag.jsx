export const describeTag = (name) => `<${name}>`
export const tag = <b />
