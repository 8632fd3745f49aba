export const server = { host: '127.0.0.1', pack: process.env.PACK === 'off' ? false : undefined }
