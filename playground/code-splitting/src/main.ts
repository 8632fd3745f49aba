import 'vite/modulepreload-polyfill'
import './main.css'

interface Page {
  render(): string
}

const pages: Record<string, () => Promise<Page | undefined>> = {
  chart: () => import('./pages/chart.ts'),
  table: () => import('./pages/table.ts'),
  async about() {
    const { render } = await import('./pages/about.ts')
    return { render }
  },
}

const main = document.querySelector('main')!

for (const button of document.querySelectorAll('button')) {
  button.addEventListener('click', async () => {
    const page = await pages[button.dataset.page!]()
    if (!page) return
    main.innerHTML = page.render()
    // Read at once: a page's styles must be in place before its code runs.
    main.dataset.color = getComputedStyle(main.firstElementChild!).color
  })
}

window.addEventListener('vite:preloadError', (event) => {
  document.querySelector('#notice')!.textContent = `Please reload: ${event.payload.message}`
})
