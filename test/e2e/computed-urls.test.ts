import { describe, expect, test } from 'vitest'
import { describeApp, startApp } from '../support/app.ts'

const LANGUAGES = {
  less: { sign: '@', images: '@{images}' },
  scss: { sign: '$', images: '#{$images}' },
}
const PROPERTIES = ['background-image', 'border-image-source', 'mask-image', 'list-style-image']

describe.each(Object.entries(LANGUAGES))('in %s', (extension, { sign, images }) => {
  const partial = (name) => `.${name} {
    background-image: url('${images}/a.svg?v=1#top'); border-image-source: url(${sign}file);
    list-style-image: url('${images}/common.svg');
    mask-image: url('img/a.svg');
  }`
  const files = {
    'index.html': `<link rel="icon" href="data:,"><link rel="stylesheet" href="/styles/main.${extension}">
      <p class="one"></p><p class="two"></p>`,
    [`styles/main.${extension}`]: `${sign}images: 'img'; ${sign}file: 'img/a.svg';
      @import 'one (1)/part'; @import '../two/part';`,
    'styles/img/common.svg': '<svg id="main"/>',
    [`styles/one (1)/part.${extension}`]: partial('one'),
    'styles/one (1)/img/a.svg': '<svg id="one"/>',
    'styles/one (1)/img/common.svg': '<svg id="passed-over"/>',
    [`two/part.${extension}`]: partial('two'),
    'two/img/a.svg': '<svg id="two"/>',
  }
  const config = { css: { preprocessorOptions: { scss: { silenceDeprecations: ['import'] } } } }

  describeApp('a URL from a variable', { files, config, modes: ['native', 'build'] }, (app) => {
    test.each(['one', 'two'])('is beside the main file, or else partial %s', async (name) => {
      const ids = []
      for (const property of PROPERTIES) {
        const [, url] = /^url\("(.*)"\)$/.exec(await app.style(`.${name}`, property))
        ids.push(/id=.(\w+)/.exec(await (await fetch(url)).text())?.[1])
      }
      expect(ids).toEqual([name, name, name, 'main'])
    })
  })
})

test('a stored stylesheet is compiled again when a file appears beside its partial', async () => {
  const app = await startApp({
    files: {
      'index.html':
        '<link rel="icon" href="data:,"><link rel="stylesheet" href="/main.scss"><p></p>',
      'main.scss': `@use 'parts/part';`,
      'parts/_part.scss': 'p { background-image: url(a.svg) }',
      'a.svg': '<svg/>',
    },
  })
  const image = () => app.style('p', 'background-image')
  await expect.poll(image).toContain(`${app.url}a.svg`)
  await app.restart({ whileDown: () => app.write('parts/a.svg', '<svg/>') })
  await expect.poll(image).toContain('/parts/a.svg')
})
