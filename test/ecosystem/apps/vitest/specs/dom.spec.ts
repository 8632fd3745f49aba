import { expect, test, vi } from 'vitest'
import { mount } from '../src/button'

vi.mock('../src/clock', () => ({ now: () => 'fake' }))

test('a styled element with a mocked label', () => {
  const button = mount()
  expect([button.textContent, getComputedStyle(button).color]).toEqual(['fake', 'rgb(1, 2, 3)'])
})
