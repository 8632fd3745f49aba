export default {
  assetsInclude: ['**/*.mesh'],
}
