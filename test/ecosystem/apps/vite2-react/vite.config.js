const react = require('@vitejs/plugin-react')
const imp = require('vite-plugin-imp')

const lodash = {
  libName: 'lodash',
  libDirectory: '',
  camel2DashComponentName: false,
  style: (name) => `/src/${name}.css`,
}

module.exports = { plugins: [react(), imp({ libList: [lodash], ignoreStylePathNotFound: false })] }
