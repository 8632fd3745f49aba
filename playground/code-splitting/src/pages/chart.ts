import { percent } from '../format.ts'
import './chart.css'

export function render(): string {
  return `<p class="chart">chart: ${percent(0.25)}</p>`
}
