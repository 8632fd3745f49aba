import './main.css'

import('./lazy.js').then(({ last }) => {
  const kind = import.meta.env.LEGACY ? 'legacy' : 'modern'
  document.querySelector('#app').textContent = `${kind} ${last([1, 2, 3])}`
})
