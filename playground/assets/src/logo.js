import logo from './images/logo.svg'
import { showImage } from './show.js'

showImage('logo', logo)

import.meta.hot?.accept()
