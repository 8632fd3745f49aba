/** Adds a named result to the page, or replaces it. */
export async function show(name, value) {
  const text = JSON.stringify(await value)
  if (!document.getElementById(name)) {
    const term = Object.assign(document.createElement('dt'), { textContent: name })
    document
      .querySelector('dl')
      .append(term, Object.assign(document.createElement('dd'), { id: name }))
  }
  document.getElementById(name).textContent = text
}
