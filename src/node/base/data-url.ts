/** The media type and text of a `data:` URL, decoded as a browser does. Undefined if it is none. */
export function readDataUrl(url: string): { mediaType: string; text: string } | undefined {
  const [, header, body] = /^data:([^,]*),(.*)$/is.exec(url) ?? []
  if (header === undefined) return undefined
  // A `%` that starts no escape is text.
  const unescaped = body.replace(/(?:%[\da-f]{2})+/gi, (escapes) =>
    Buffer.from(escapes.replaceAll('%', ''), 'hex').toString(),
  )
  return {
    mediaType: header.split(';')[0].trim().toLowerCase(),
    text: /;\s*base64\s*$/i.test(header) ? Buffer.from(unescaped, 'base64').toString() : unescaped,
  }
}
