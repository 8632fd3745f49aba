export const name = 'one'

if (import.meta.hot) {
  trace.push(`run ${name} after ${import.meta.hot.data.previous}`)
  import.meta.hot.accept((next) => trace.push(`accepted ${next.name}`))
  import.meta.hot.dispose((data) => {
    data.previous = name
    trace.push(`dispose ${name}`)
  })
}
