<script setup>
import { ref } from 'vue'

const count = ref(0)
</script>

<template>
  <button id="remote" @click="count++">Remote clicks {{ count }}</button>
</template>
