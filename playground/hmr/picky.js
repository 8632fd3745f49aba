export const picky = 'picky 1'

import.meta.hot?.accept(() => import.meta.hot.invalidate('its importers must run again'))
