export default {
  framework: '@storybook/react-vite',
  stories: ['../src/*.stories.tsx'],
  core: { disableTelemetry: true, disableWhatsNewNotifications: true },
}
