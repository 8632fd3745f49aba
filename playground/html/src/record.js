export function record(name) {
  document.querySelector('#order').append(`${name} `)
}
