import publicImage from '/badge.png'
import publicText from '/hello.txt?raw'
import upperCase from './images/IMG_1.PNG'
import large from './images/large.png'
import forcedInline from './images/large.png?inline'
import small from './images/small.png'
import forcedFile from './images/small.png?no-inline'
import './logo.js'
import noteText from './notes/note.md?raw'
import noteUrl from './notes/note.md?url'
import mesh from './notes/teapot.mesh'
import { showImage, showText } from './show.js'

const flag = (country) => new URL(`./flags/${country}.svg`, import.meta.url).href

showImage('small', small)
showImage('large', large)
showImage('upper-case', upperCase)
showImage('forced-inline', forcedInline)
showImage('forced-file', forcedFile)
showImage('public', publicImage)
showImage('new-url', new URL('./images/large.png', import.meta.url).href)
showImage('new-url-public', new URL('/badge.png', import.meta.url).href)
showImage('sprite', new URL('images/sprite.svg#box__a', import.meta.url).href)
showImage('france', flag('fr'))
showImage('japan', flag('jp'))
showText('no-flag', flag('xx'))
showText('raw', noteText)
showText('public-raw', publicText)
showText('url', noteUrl)
showText('mesh', mesh)
showText('lookalike', "new URL('./images/large.png', import.meta.url)")
showText('ignored', new URL(/* @vite-ignore */ './images/large.png', import.meta.url).href)
