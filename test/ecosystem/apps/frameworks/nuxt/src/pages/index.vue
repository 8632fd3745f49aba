<script setup lang="ts">
import Counter from '../shared/Counter.vue'
import '../shared/style.css'

const word = useState('word')
</script>

<template>
  <main>
    <h1>{{ word }}</h1>
    <Counter />
  </main>
</template>
