trace.push('effect runs')
import.meta.hot?.prune(() => trace.push('effect pruned'))
