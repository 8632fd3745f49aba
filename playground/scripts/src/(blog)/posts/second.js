export const title = 'second'
export default 'second post'
