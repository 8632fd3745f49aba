import './style.css'

const app = document.querySelector('#app')!
app.innerHTML = `
  <main>
    <img src="${import.meta.env.BASE_URL}logo.svg" alt="" width="64" height="64" />
    <h1>Subito</h1>
    <button type="button">Count: 0</button>
    <p>Edit <code>src/main.ts</code> and save.</p>
  </main>
`

const button = app.querySelector('button')!
let count = 0
button.addEventListener('click', () => {
  button.textContent = `Count: ${++count}`
})
