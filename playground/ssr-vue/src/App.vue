<script setup>
import { defineAsyncComponent, onMounted, ref } from 'vue'

defineProps({ url: String })
const Footnote = defineAsyncComponent(() => import('./Footnote.vue'))
const count = ref(0)
const side = ref('server')
onMounted(() => (side.value = import.meta.env.SSR ? 'server' : 'browser'))
</script>

<template>
  <main>
    <h1>Hello from {{ url }}</h1>
    <p id="side">{{ side }}</p>
    <button @click="count++">Count: {{ count }}</button>
    <Footnote />
  </main>
</template>

<style scoped>
h1 {
  color: rgb(0, 90, 160);
}
</style>
