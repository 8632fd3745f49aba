window.declining = 'first'

import.meta.hot?.accept()
import.meta.hot?.decline()
