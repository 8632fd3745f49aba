import fc from 'fast-check'
import { parse, serialize } from 'parse5'
import { describe, expect, test } from 'vitest'
import { readHtmlHook } from '../../src/node/compat/html-hook.ts'
import { replaceEnv } from '../../src/node/plugins/html/env.ts'
import { finishPage } from '../../src/node/plugins/html/finish.ts'
import { injectTags } from '../../src/node/plugins/html/tags.ts'
import { attributeOf, parseElements } from '../../src/node/syntax/html/document.ts'
import {
  addAttribute,
  editHtml,
  removeAttribute,
  setValue,
} from '../../src/node/syntax/html/edits.ts'
import { replaceUrls } from '../../src/node/syntax/html/references.ts'
import { findModuleScripts } from '../../src/node/syntax/html/scripts.ts'

const RUNS = { seed: 20261, numRuns: 400 }
const PLACES = ['head-prepend', 'head', 'body-prepend', 'body']

const optional = (...texts) => fc.constantFrom('', ...texts)
const several = (...texts) =>
  fc.array(fc.constantFrom(...texts), { maxLength: 4 }).map((all) => all.join(''))
const FILLERS = [
  '\r\n',
  '\n  ',
  '<!-- </head><body></body> -->',
  '<script>"</head></body>$&"</script>',
]
const page = fc
  .tuple(
    optional('\uFEFF'),
    optional('<!doctype html>', '<!-- <head> --><!DOCTYPE html>\r\n'),
    optional('<html>', '<HTML lang=en>'),
    optional('<head>', '<HEAD data-x="<head>">'),
    several(
      ...FILLERS,
      '<title></head> 😀</title>',
      '<LINK href=a.css>',
      '<noscript><img src=p.gif></noscript>',
    ),
    optional('</head>', '</HEAD >\n'),
    optional('<body>', "<BODY class='a>b'>"),
    optional('<header>x</header>', 'text'),
    several(
      ...FILLERS,
      '<img src=a.png alt>',
      `<IMG alt="'"SRC = 'b c.png'/>`,
      '<img src alt=>',
      '<textarea></body></textarea>',
      '<svg><image xlink:href="a"/></svg>',
    ),
    optional('</body>', '</BODY>\r\n'),
    optional('</html>', '</html>\n<!-- end -->'),
  )
  .map((parts) => parts.join(''))
const text = fc.string({ unit: fc.constantFrom(...'a "\'&<>=/$`😀', '$&', '&amp;') })

const treeOf = (html) => parse(html.replace(/^\uFEFF/, ''))
const childOf = (node, name) => node.childNodes.find((child) => child.nodeName === name)
const isBlank = (node) => node.nodeName === '#comment' || node.value?.trim() === ''
const contentOf = (tree) => serialize(tree).replace(/<!--.*?-->|\s/g, '')
const attributesOf = async (html) =>
  (await parseElements(html)).map((element) =>
    Object.fromEntries(element.attributes.map(({ name, value }) => [name, value])),
  )

describe('any page', () => {
  test('takes a tag at each place, and is otherwise the same document', () =>
    fc.assert(
      fc.asyncProperty(page, fc.constantFrom(...PLACES), text, async (html, injectTo, title) => {
        const tree = treeOf(await injectTags(html, [{ tag: 'script', attrs: { title }, injectTo }]))
        const parent = childOf(childOf(tree, 'html'), injectTo.slice(0, 4))
        const tag = parent.childNodes
          .filter((node) => !isBlank(node))
          .at(injectTo.endsWith('prepend') ? 0 : -1)
        expect(tag.attrs).toEqual([{ name: 'title', value: title }])
        parent.childNodes.splice(parent.childNodes.indexOf(tag), 1)
        expect(contentOf(tree)).toBe(contentOf(treeOf(html)))
        expect(tree.mode).toBe(treeOf(html).mode)
      }),
      RUNS,
    ))

  test('has one attribute set, added or removed, and keeps all the others', () =>
    fc.assert(
      fc.asyncProperty(page, fc.nat(), fc.nat(), text, async (html, pick, pickAttribute, value) => {
        const elements = await parseElements(html)
        fc.pre(elements.length > 0)
        const index = pick % elements.length
        const element = elements[index]
        const before = await attributesOf(html)
        const check = async (edit, change) =>
          expect(await attributesOf(editHtml(html, [edit]))).toEqual(
            before.with(index, { ...before[index], ...change }),
          )
        await check(addAttribute(element, 'nonce', value), { nonce: value })
        const attribute = element.attributes[pickAttribute % element.attributes.length]
        if (!attribute) return
        await check(removeAttribute(html, attribute), { [attribute.name]: undefined })
        if (attribute.value) await check(setValue(attribute, value), { [attribute.name]: value })
      }),
      RUNS,
    ))
})

test('finds module scripts, but not text that looks like one', async () => {
  const html = `<!-- <script type=module src=no.js></script> --><textarea><script type=module>no</script></textarea>
    <SCRIPT TYPE=" Module" SRC=a.js?x&amp;y></SCRIPT><script src="no.js"></script>\r\n<script type='module'>\r\nrun()</script>`
  const [first, second, ...others] = await findModuleScripts(html)
  expect([first.src, html.slice(first.srcStart, first.srcEnd)]).toEqual([
    'a.js?x&y',
    'a.js?x&amp;y',
  ])
  expect(html.slice(second.contentStart, second.contentEnd)).toBe('\r\nrun()')
  expect(others).toEqual([])
})

test.each([
  ['src', ' a b.png ', ' [a b.png] '],
  ['srcset', 'w_2,h_2.png 1x,b.png 2x', '[w_2,h_2.png] 1x,[b.png] 2x'],
  [
    'srcset',
    'a.png,\n data:image/png;base64,AA== 200w',
    '[a.png],\n [data:image/png;base64,AA==] 200w',
  ],
  [
    'style',
    `background: URL( a.png ), url("b (1).png"); content: 'url(c)' /* url(d) */`,
    `background: URL( [a.png] ), url("[b (1).png]"); content: 'url(c)' /* url(d) */`,
  ],
  [
    'style',
    `background: image-set("a.png" 1x, 'b.png' 2x)`,
    `background: image-set("[a.png]" 1x, '[b.png]' 2x)`,
  ],
])('replaces the URLs in %s="%s"', async (name, value, expected) => {
  expect(await replaceUrls({ name, value }, (url) => `[${url}]`)).toBe(expected)
})

test('replaces known env names, and warns of a missing one with the prefix', async () => {
  const warnings = []
  const config = {
    root: '/app',
    env: { VITE_A: `a "$&' b`, DEV: true },
    logger: { warnOnce: (message) => warnings.push(message) },
  }
  const html = await replaceEnv(
    `<p a="%VITE_A%" b='%VITE_A%' c=%VITE_A%>5%20%DEV% %VITE_B% %HOME% %constructor%`,
    '/app/index.html',
    config,
  )
  const [element] = await parseElements(html)
  expect(['a', 'b', 'c'].map((name) => attributeOf(element, name).value)).toEqual(
    Array(3).fill(config.env.VITE_A),
  )
  expect(html.slice(element.startTag.end)).toBe('5%20true %VITE_B% %HOME% %constructor%')
  expect(warnings).toEqual([expect.stringContaining('%VITE_B% in index.html')])
})

test('keeps a nonce that a tag has, and a template marker as the nonce', async () => {
  const html = await finishPage(
    '<script nonce=own></script><style></style><link rel=icon>',
    '<%= n %>',
  )
  expect(html).toContain(
    '<script nonce=own></script><style nonce="<%= n %>"></style><link rel=icon>',
  )
})

test('reads every form of the hook', () => {
  const [handler, transform] = [() => 'new', () => 'old']
  expect(readHtmlHook(handler)).toEqual({ handler })
  expect(readHtmlHook({ enforce: 'pre', transform })).toEqual({ order: 'pre', handler: transform })
  expect(readHtmlHook({ enforce: 'post', transform })).toEqual({ handler: transform })
  expect(readHtmlHook({ order: 'post', handler, enforce: 'post', transform })).toEqual({
    order: 'post',
    handler,
  })
})

test("a long page's plain markup hides nothing that names a file, wherever it stands", async () => {
  const plain =
    '<div class="a"><p>Some "text" &amp; <a href="#b">a link</a><br/></p></div>\n'.repeat(900)
  const piece = fc.constantFrom(
    plain,
    plain,
    '<img src="a.png">',
    '<p style="background: url(a.png)">',
    '<script type="module" src="a.js"></script>',
    ...['script', 'textarea', 'template', 'table', 'style'].map(
      (name) => `<${name}>${plain}</${name}>`,
    ),
    `<!-- ${plain} -->`,
    `<iframe srcdoc='${plain}'></iframe>`,
  )
  const resourcesOf = async (html, needed) =>
    (await parseElements(html, needed))
      .filter(
        (each) => /^(?:img|script|style)$/.test(each.name) || each.attributes[0]?.name === 'style',
      )
      .map(({ name, startTag, isEnclosed, content }) => [
        name,
        startTag,
        isEnclosed,
        name !== 'p' && content,
      ])
  const property = fc.asyncProperty(
    fc.array(piece, { minLength: 8, maxLength: 10 }),
    async (pieces) => {
      const html = `<!doctype html><body>${pieces.join('')}</body>`
      expect(await resourcesOf(html)).toEqual(await resourcesOf(html, 'all'))
    },
  )
  await fc.assert(property, { seed: 3, numRuns: 8 })
  expect((await parseElements(plain.repeat(4))).length).toBeLessThan(100)
})
