import styles from './button.module.css'
import { now } from './clock'

export function mount(): HTMLElement {
  const button = document.body.appendChild(document.createElement('button'))
  return Object.assign(button, { className: styles.button, textContent: now() })
}
