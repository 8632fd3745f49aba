function show(id, element) {
  const shown = document.getElementById(id)
  element.id = id
  if (shown) return shown.replaceWith(element)
  const term = Object.assign(document.createElement('dt'), { textContent: id })
  const description = document.createElement('dd')
  description.append(element)
  document.querySelector('dl').append(term, description)
}

export function showImage(id, src) {
  show(id, Object.assign(new Image(), { src }))
}

export function showText(id, textContent) {
  show(id, Object.assign(document.createElement('code'), { textContent }))
}
