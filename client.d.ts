// oxlint-disable-next-line triple-slash-reference -- an import would make this file a module
/// <reference path="./types/importMeta.d.ts" />

// The types of what browser code can import and use. Add "vite/client" to `types` in tsconfig.json.

type CSSModuleClasses = { readonly [name: string]: string }

// CSS modules. Of two patterns that match, TypeScript takes the first, so these lead.
declare module '*.module.css' {
  const classes: CSSModuleClasses
  export default classes
}
declare module '*.module.scss' {
  const classes: CSSModuleClasses
  export default classes
}
declare module '*.module.sass' {
  const classes: CSSModuleClasses
  export default classes
}
declare module '*.module.less' {
  const classes: CSSModuleClasses
  export default classes
}
declare module '*.module.styl' {
  const classes: CSSModuleClasses
  export default classes
}
declare module '*.module.stylus' {
  const classes: CSSModuleClasses
  export default classes
}
declare module '*.module.pcss' {
  const classes: CSSModuleClasses
  export default classes
}
declare module '*.module.postcss' {
  const classes: CSSModuleClasses
  export default classes
}
declare module '*.module.sss' {
  const classes: CSSModuleClasses
  export default classes
}

// Plain stylesheets export nothing. Import one with `?inline` for its text.
declare module '*.css' {}
declare module '*.scss' {}
declare module '*.sass' {}
declare module '*.less' {}
declare module '*.styl' {}
declare module '*.stylus' {}
declare module '*.pcss' {}
declare module '*.postcss' {}
declare module '*.sss' {}

// Images
declare module '*.apng' {
  const url: string
  export default url
}
declare module '*.avif' {
  const url: string
  export default url
}
declare module '*.bmp' {
  const url: string
  export default url
}
declare module '*.cur' {
  const url: string
  export default url
}
declare module '*.gif' {
  const url: string
  export default url
}
declare module '*.ico' {
  const url: string
  export default url
}
declare module '*.jfif' {
  const url: string
  export default url
}
declare module '*.jpeg' {
  const url: string
  export default url
}
declare module '*.jpg' {
  const url: string
  export default url
}
declare module '*.jxl' {
  const url: string
  export default url
}
declare module '*.pjp' {
  const url: string
  export default url
}
declare module '*.pjpeg' {
  const url: string
  export default url
}
declare module '*.png' {
  const url: string
  export default url
}
declare module '*.svg' {
  const url: string
  export default url
}
declare module '*.webp' {
  const url: string
  export default url
}

// Audio and video
declare module '*.aac' {
  const url: string
  export default url
}
declare module '*.flac' {
  const url: string
  export default url
}
declare module '*.m4a' {
  const url: string
  export default url
}
declare module '*.mov' {
  const url: string
  export default url
}
declare module '*.mp3' {
  const url: string
  export default url
}
declare module '*.mp4' {
  const url: string
  export default url
}
declare module '*.ogg' {
  const url: string
  export default url
}
declare module '*.opus' {
  const url: string
  export default url
}
declare module '*.vtt' {
  const url: string
  export default url
}
declare module '*.wav' {
  const url: string
  export default url
}
declare module '*.webm' {
  const url: string
  export default url
}

// Fonts
declare module '*.eot' {
  const url: string
  export default url
}
declare module '*.otf' {
  const url: string
  export default url
}
declare module '*.ttf' {
  const url: string
  export default url
}
declare module '*.woff' {
  const url: string
  export default url
}
declare module '*.woff2' {
  const url: string
  export default url
}

// Documents
declare module '*.pdf' {
  const url: string
  export default url
}
declare module '*.txt' {
  const url: string
  export default url
}
declare module '*.webmanifest' {
  const url: string
  export default url
}

// Queries
declare module '*?raw' {
  const text: string
  export default text
}
declare module '*?inline' {
  const content: string
  export default content
}
declare module '*?url' {
  const url: string
  export default url
}
declare module '*?no-inline' {
  const url: string
  export default url
}
declare module '*?url&inline' {
  const url: string
  export default url
}
declare module '*?url&no-inline' {
  const url: string
  export default url
}

// Workers
declare module '*?worker' {
  const constructor: new (options?: Omit<WorkerOptions, 'type'>) => Worker
  export default constructor
}
declare module '*?worker&inline' {
  const constructor: new (options?: Omit<WorkerOptions, 'type'>) => Worker
  export default constructor
}
declare module '*?worker&url' {
  const url: string
  export default url
}
declare module '*?sharedworker' {
  const constructor: new (options?: Omit<WorkerOptions, 'type'>) => SharedWorker
  export default constructor
}
declare module '*?sharedworker&inline' {
  const constructor: new (options?: Omit<WorkerOptions, 'type'>) => SharedWorker
  export default constructor
}
declare module '*?sharedworker&url' {
  const url: string
  export default url
}

declare module '*.wasm?init' {
  const init: (imports?: WebAssembly.Imports) => Promise<WebAssembly.Instance>
  export default init
}

declare module 'vite/modulepreload-polyfill' {}

interface VitePreloadErrorEvent extends Event {
  payload: Error
}

interface WindowEventMap {
  /** A built page failed to load a chunk. `preventDefault` keeps the error from being thrown. */
  'vite:preloadError': VitePreloadErrorEvent
}
