export const version = 'version 1'

import.meta.hot?.accept()
import.meta.hot?.decline()
