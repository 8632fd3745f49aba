/** Part of built apps: in a browser without `modulepreload`, warms the HTTP cache instead. */

if (
  typeof document !== 'undefined' &&
  !document.createElement('link').relList?.supports?.('modulepreload')
) {
  const fetched = new WeakSet<HTMLLinkElement>()
  const fetchNewLinks = (): void => {
    document.querySelectorAll<HTMLLinkElement>('link[rel=modulepreload]').forEach((link) => {
      if (fetched.has(link)) return
      fetched.add(link)
      fetch(link.href, {
        credentials: link.crossOrigin === 'use-credentials' ? 'include' : 'same-origin',
        integrity: link.integrity,
        referrerPolicy: link.referrerPolicy as ReferrerPolicy,
        // The import itself reports a failure.
      }).catch(() => {})
    })
  }
  fetchNewLinks()
  new MutationObserver(fetchNewLinks).observe(document.head, { childList: true })
}
