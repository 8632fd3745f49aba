<script lang="ts">
  import Counter from '../shared/Counter.svelte'
  import '../shared/style.css'

  const { data } = $props()
</script>

<h1>{data.word}</h1>
<Counter />
