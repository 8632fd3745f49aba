<script lang="ts">
  let count = $state(0)
</script>

<main>
  <img src="{import.meta.env.BASE_URL}logo.svg" alt="" width="64" height="64" />
  <h1>Subito + Svelte</h1>
  <button type="button" onclick={() => count++}>Count: {count}</button>
  <p>Edit <code>src/App.svelte</code> and save.</p>
</main>
