import dot from '../dot.svg?no-inline'

document.querySelector('#app').append(Object.assign(new Image(), { src: dot }))
