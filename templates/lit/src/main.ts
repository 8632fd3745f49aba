import { html, render } from 'lit'
import './count-button'
import './style.css'

render(
  html`
    <main>
      <img src="${import.meta.env.BASE_URL}logo.svg" alt="" width="64" height="64" />
      <h1>Subito + Lit</h1>
      <count-button></count-button>
      <p>Edit <code>src/main.ts</code> and save.</p>
    </main>
  `,
  document.getElementById('app')!,
)
