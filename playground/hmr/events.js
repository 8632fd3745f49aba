if (import.meta.hot) {
  const onAnswer = (answer) => trace.push(`answer ${answer}`)
  import.meta.hot.on('demo:answer', onAnswer)
  import.meta.hot.on('demo:other', () => trace.push('other'))
  import.meta.hot.on('demo:note', (text) => trace.push(`note: ${text}`))
  import.meta.hot.on('vite:invalidate', ({ path }) => trace.push(`vite:invalidate ${path}`))
  window.ask = (number) => import.meta.hot.send('demo:ask', number)
  window.askOther = () => import.meta.hot.send('demo:ask-other')
  window.stopListening = () => import.meta.hot.off('demo:answer', onAnswer)

  window.events = []
  for (const event of ['vite:beforeUpdate', 'vite:afterUpdate', 'vite:beforePrune']) {
    import.meta.hot.on(event, () => window.events.push(event))
  }
}
