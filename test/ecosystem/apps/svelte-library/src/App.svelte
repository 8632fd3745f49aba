<script>
  import { Toaster, toast } from 'svelte-sonner'
</script>

<Toaster />
<button id="save" onclick={() => toast('Saved', { duration: Infinity })}>Save</button>
