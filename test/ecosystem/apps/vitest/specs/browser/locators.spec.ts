import { expect, test } from 'vitest'
import { page } from 'browser-context'

test('a matcher knows a locator', () => {
  document.body.innerHTML = '<p>hi</p>'
  expect(page.getByText('hi')).toBeInTheDocument()
})
