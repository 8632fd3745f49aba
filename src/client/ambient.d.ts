declare module '*.css' {
  const text: string
  export default text
}

declare module '/@vite/env' {}
