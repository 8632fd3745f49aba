import { percent } from '../format.ts'
import './table.css'

export function render(): string {
  return `<p class="table">table: ${percent(0.5)}</p>`
}
