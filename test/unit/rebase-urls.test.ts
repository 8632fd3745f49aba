import { afterAll, expect, test } from 'vitest'
import { isDirectory, isFile } from '../../src/node/base/paths.ts'
import { rebaseUrls, tagSassUrls } from '../../src/node/plugins/css/preprocessors/rebase.ts'
import { createProject } from '../support/project.ts'

const project = createProject({
  files: { 'my parts/a.png': '', 'my parts/b.css': '', 'my parts/c.less': '' },
})
afterAll(project.dispose)

// `^` marks where the partial's folder goes in as a URL, and `~` where it goes in as a path.
test.each([
  ['less', `@import url('c.less'); @import (reference) url(c.less); @import 'c.less';`],
  ['less', `@import (inline) url(b.css); @import (less, optional) 'b.css';`],
  ['less', `@import '^b.css'; @import url(^b.css); @import (css) "^c.less";`],
  ['less', `a { b: image-size('~a.png') image-width("~a.png") image-height( '~a.png' ) }`],
  ['less', `a { b: data-uri('~a.png#x') data-uri('image/png;base64', '~a.png') }`],
  ['less', `a { b: data-uri(@type, '~a.png') data-uri('~./@{name}.png') data-uri('none.png') }`],
  ['sass', `@use 'b.css'; @import '^b.css'; @import url(^c.less);`],
  ['sass', `a { b: image-width('a.png') url(^a.png) image-set('^a.png' 1x, "^a.png" 2x) }`],
])('%s: %s', (language, marked) => {
  const source = marked.replace(/[~^]/g, '')
  const paths = [project.pathOf('my parts/partial'), project.pathOf('main')]
  expect(rebaseUrls(source, ...paths, language, { exists: isFile, hasFolder: isDirectory })).toBe(
    marked.replaceAll('^', './my%20parts/').replaceAll('~', './my parts/'),
  )
})

test.each([
  `@function url($path) {} @mixin url($path) {} a { @include url($b); c: kit.url($d) font-url($e) }`,
  `a { content: "url($b)" 'url(#{$c})' } /* url($d) */`,
])('Sass gets no tag in %s', (source) => expect(tagSassUrls(source, 0)).toBe(source))
