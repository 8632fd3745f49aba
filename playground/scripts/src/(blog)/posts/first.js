export const title = 'first'
export default 'first post'
