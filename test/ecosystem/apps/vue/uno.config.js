import { presetWind3 } from 'unocss'

export default { presets: [presetWind3()] }
