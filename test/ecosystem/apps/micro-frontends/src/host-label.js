export default 'Host clicks'
