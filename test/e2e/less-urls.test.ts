import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'

const partial = (name) => `.${name} {
  background-image: url('@{images}/a.svg?v=1#top');
  border-image-source: url(@file);
  list-style-image: url('@{images}/common.svg');
  mask-image: url('img/a.svg');
}`
const files = {
  'index.html': `<link rel="icon" href="data:,"><link rel="stylesheet" href="/styles/main.less">
    <p class="one"></p><p class="two"></p>`,
  'styles/main.less': `@images: 'img'; @file: 'img/a.svg';
    @import 'one (1)/part'; @import '../two/part';`,
  'styles/img/common.svg': '<svg id="main"/>',
  'styles/one (1)/part.less': partial('one'),
  'styles/one (1)/img/a.svg': '<svg id="one"/>',
  'styles/one (1)/img/common.svg': '<svg id="passed-over"/>',
  'two/part.less': partial('two'),
  'two/img/a.svg': '<svg id="two"/>',
}

describeApp(
  'a URL from a variable in a Less partial',
  { files, modes: ['native', 'build'] },
  (app) => {
    test.each(['one', 'two'])(
      'is found beside the main file, or else beside partial %s',
      async (name) => {
        const ids = []
        for (const property of [
          'background-image',
          'border-image-source',
          'mask-image',
          'list-style-image',
        ]) {
          const [, url] = /^url\("(.*)"\)$/.exec(await app.style(`.${name}`, property))
          ids.push(/id=.(\w+)/.exec(await (await fetch(url)).text())?.[1])
        }
        expect(ids).toEqual([name, name, name, 'main'])
      },
    )
  },
)
