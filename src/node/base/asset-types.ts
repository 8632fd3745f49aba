const IMAGES = 'apng avif bmp cur gif ico jfif jpeg jpg jxl pjp pjpeg png svg webp'
const MEDIA = 'aac flac m4a mov mp3 mp4 ogg opus vtt wav webm'
const FONTS = 'eot otf ttf woff woff2'
const DOCUMENTS = 'pdf txt webmanifest'

/** The extensions that are assets with no `assetsInclude`, without their dot. */
export const KNOWN_ASSET_TYPES = [IMAGES, MEDIA, FONTS, DOCUMENTS].join(' ').split(' ')

const KNOWN_ASSET = new RegExp(`\\.(?:${KNOWN_ASSET_TYPES.join('|')})(?:\\?.*)?$`, 'i')

export function isKnownAsset(file: string): boolean {
  return KNOWN_ASSET.test(file)
}
