/**
 * oxc imports its helpers from a package that projects do not install. These three serve
 * `experimentalDecorators`. Each takes the line of its import, so the source map stays right.
 */
const HELPERS: Record<string, string> = {
  // A class comes alone. A member comes with its key, and null where it has a descriptor.
  decorate:
    '(decorators, target, key, descriptor) {' +
    ' const isClass = arguments.length < 3;' +
    ' let result = isClass ? target : descriptor === null ? Object.getOwnPropertyDescriptor(target, key) : descriptor;' +
    ' for (const decorator of [...decorators].reverse()) if (decorator) result = (isClass ? decorator(result) : decorator(target, key, result)) || result;' +
    ' if (!isClass && result) Object.defineProperty(target, key, result);' +
    ' return result; }',
  decorateParam:
    '(index, decorator) { return (target, key) => { decorator(target, key, index); }; }',
  decorateMetadata: '(key, value) { return globalThis.Reflect.metadata?.(key, value); }',
}

const HELPER_IMPORT = /^import (\w+) from "@oxc-project\/runtime\/helpers\/(\w+)";$/gm

export function isDecoratorHelper(name: string): boolean {
  return Object.hasOwn(HELPERS, name)
}

export function inlineDecoratorHelpers(code: string): string {
  return code.replace(HELPER_IMPORT, (line, local: string, name: string) =>
    isDecoratorHelper(name) ? `function ${local}${HELPERS[name]}` : line,
  )
}
