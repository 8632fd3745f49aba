<script setup lang="ts">
import { startCase } from 'lodash-es'
import { defineAsyncComponent, ref } from 'vue'
import Counter from './Counter.vue'

const About = defineAsyncComponent(() => import('./About.vue'))
const showsAbout = ref<boolean>(false)
</script>

<template>
  <main>
    <h1>{{ startCase('hello vue') }}</h1>
    <p>Edit src/Counter.vue and save: the count stays.</p>
    <Counter />
    <button id="open" @click="showsAbout = true">About</button>
    <About v-if="showsAbout" />
  </main>
</template>

<style scoped>
main {
  max-width: 32rem;
  margin: 15vh auto;
  font:
    1rem/1.5 system-ui,
    sans-serif;
}

h1 {
  color: rgb(200, 60, 20);
}
</style>
