<script setup>
import { ref } from 'vue'

const count = ref(0)
</script>

<template>
  <button id="host" @click="count++">Host clicks {{ count }}</button>
</template>
