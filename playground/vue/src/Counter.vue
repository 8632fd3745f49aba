<script setup lang="ts">
import { ref } from 'vue'
import { step } from './step'

const count = ref<number>(0)
</script>

<template>
  <button id="count" @click="count += step">Clicks: {{ count }}</button>
</template>
