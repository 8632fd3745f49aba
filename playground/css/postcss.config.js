export default { plugins: { 'postcss-nested': {}, autoprefixer: {} } }
