export interface HtmlTagDescriptor {
  tag: string
  attrs?: Record<string, string | boolean | undefined>
  children?: string | HtmlTagDescriptor[]
  /** Default: `head-prepend`. */
  injectTo?: 'head' | 'body' | 'head-prepend' | 'body-prepend'
}

export type IndexHtmlTransformResult =
  | string
  | HtmlTagDescriptor[]
  | { html: string; tags: HtmlTagDescriptor[] }

export interface HtmlAssetSource {
  srcAttributes?: string[]
  srcsetAttributes?: string[]
  filter?(attribute: { key: string; value: string; attributes: Record<string, string> }): boolean
}

export interface HTMLOptions {
  cspNonce?: string
  /** More attributes that name files, by element. */
  additionalAssetSources?: Record<string, HtmlAssetSource>
}
