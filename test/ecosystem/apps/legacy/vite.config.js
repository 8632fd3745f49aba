import legacy from '@vitejs/plugin-legacy'

export default { plugins: [legacy({ targets: ['ie 11'] })] }
