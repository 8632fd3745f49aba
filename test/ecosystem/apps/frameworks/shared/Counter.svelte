<script lang="ts">
  import { parts } from './parts.js'

  let count: number = $state(0)
</script>

<button id="counter" data-parts={parts} onclick={() => count++}>Count {count}</button>
