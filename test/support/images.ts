export const svg = (width) =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${width}"/>`

/** Each image's width by its id, once all have loaded. A broken image has 0. */
export function imageWidths(page) {
  return page
    .evaluate(async () => {
      const images = [...document.images]
      await Promise.allSettled(images.map((image) => image.decode()))
      return Object.fromEntries(images.map((image) => [image.id, image.naturalWidth]))
    })
    .catch(() => undefined)
}

/** The width of an element's background image. It rejects when the image does not load. */
export function backgroundWidth(page, selector) {
  return page.$eval(selector, async (element) => {
    const image = new Image()
    image.src = getComputedStyle(element).backgroundImage.slice(5, -2)
    await image.decode()
    return image.naturalWidth
  })
}
