import { html, LitElement, unsafeCSS } from 'lit'
import styles from './style.css?inline'

export class CountButton extends LitElement {
  static styles = unsafeCSS(styles)
  static properties = { count: { type: Number } }
  declare count: number

  constructor() {
    super()
    this.count = 0
  }

  render() {
    return html`<button type="button" @click=${() => this.count++}>Count: ${this.count}</button>`
  }
}

customElements.define('count-button', CountButton)
