import './effect.js'

import.meta.hot?.accept()
