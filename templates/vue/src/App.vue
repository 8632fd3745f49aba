<script setup lang="ts">
import { ref } from 'vue'

const count = ref(0)
</script>

<template>
  <main>
    <img src="/logo.svg" alt="" width="64" height="64" />
    <h1>Subito + Vue</h1>
    <button type="button" @click="count++">Count: {{ count }}</button>
    <p>Edit <code>src/App.vue</code> and save.</p>
  </main>
</template>
