import { expect, test } from 'vitest'
import { describeApp, DEV_MODES } from '../support/app.ts'

const files = {
  'vite.config.js': `import react from '@vitejs/plugin-react'\nexport default { plugins: [react()] }`,
  'index.html': '<div id="root"></div><script type="module" src="/main.tsx"></script>',
  'main.tsx': `import { createRoot } from 'react-dom/client'
    import { App } from './App'
    createRoot(document.getElementById('root')!).render(<App />)`,
  'App.tsx': `import { useState } from 'react'
    import { Classic } from './Classic'
    import Memo from './Memo'
    import { Mixed, labels } from './Mixed'
    export function App() {
      const [count, setCount] = useState(0)
      return <button onClick={() => setCount(count + 1)}>{count} <Classic /> <Memo /> <Mixed /> {labels[0]}</button>
    }`,
  'Classic.tsx': `import { Component } from 'react'
    export class Classic extends Component { render() { return <>class</> } }`,
  // The namespace sends it through esbuild, and its names are those of globals that the wrapper uses.
  'Memo.tsx': `import { memo } from 'react'
    namespace Words { export const text = 'memo' }
    const Error = () => <>{Words.text}</>
    export default memo(() => <Error />)`,
  'Mixed.tsx': `export const labels = ['label']\nexport const Mixed = () => <>mixed</>`,
}

describeApp('React Refresh', { files, folder: 'c# app', modes: DEV_MODES }, (app) => {
  test('keeps state through edits of every kind of component module', async () => {
    const button = () => expect.poll(() => app.text('button'))
    await app.connected()
    await app.page.click('button')
    await button().toBe('1 class memo mixed label')

    app.edit('Classic.tsx', '>class<', '>CLASS<')
    await button().toBe('1 CLASS memo mixed label')
    app.edit('Memo.tsx', "'memo'", "'MEMO'")
    await button().toBe('1 CLASS MEMO mixed label')
    app.edit('Memo.tsx', "'MEMO'", "'again'")
    await button().toBe('1 CLASS again mixed label')
    // An export that is no component passes the update on to the importer.
    app.edit('Mixed.tsx', "'label'", "'LABEL'")
    await button().toBe('1 CLASS again mixed LABEL')
    expect(app.errors).toEqual([])
  })
})
