<script setup lang="ts">
import { ref } from 'vue'
import { parts } from './parts.js'

const count = ref<number>(0)
</script>

<template>
  <button id="counter" :data-parts="parts" @click="count++">Count {{ count }}</button>
</template>
