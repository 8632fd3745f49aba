import { scriptsHaveRun } from './page-load.ts'

/**
 * Puts imported sheets where a build has them. A build links a graph's CSS before any of its
 * scripts runs, so a `<style>` that one of those scripts appends comes after all of that CSS.
 * The page's own scripts are one graph. Any later graph runs within one microtask.
 */
export class StyleOrder {
  readonly #observer = new MutationObserver((records) => {
    if (this.#isPageLoading) this.#note(records)
    else this.#endGraph()
  })
  #isPageLoading = true
  /** The running graph's latest sheet, and what was appended to the head before its first. */
  #last?: Element
  #appended: Node[] = []

  constructor() {
    this.#observer.observe(document.head, { childList: true })
    void scriptsHaveRun().then(() => {
      this.#isPageLoading = false
      this.#endGraph()
    })
  }

  insert(sheet: HTMLStyleElement): void {
    if (this.#last?.isConnected) this.#last.after(sheet)
    else {
      this.#note(this.#observer.takeRecords())
      const first = this.#appended.find((node) => node.parentNode === document.head)
      document.head.insertBefore(sheet, first ?? null)
    }
    this.#last = sheet
  }

  /** A library that puts its styles first means them to lose, so only the end of the head counts. */
  #note(records: MutationRecord[]): void {
    for (const { addedNodes, nextSibling } of records) {
      if (!nextSibling) this.#appended.push(...addedNodes)
    }
  }

  #endGraph(): void {
    this.#last = undefined
    this.#appended = []
  }
}
