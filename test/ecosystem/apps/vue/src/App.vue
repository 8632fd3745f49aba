<script setup lang="ts">
import JsxCounter from './JsxCounter.tsx'
import settings from './settings.yaml'

const count = ref<number>(0)
const answer = computed(() => 6 * 7)
</script>

<template>
  <button id="sfc" @click="count++">Clicks {{ count }}</button>
  <JsxCounter />
  <FoundBadge />
  <p id="auto">{{ answer }}</p>
  <p id="uno" class="p-[13px]">Padded</p>
  <p id="yaml">{{ settings.cities[1] }}</p>
</template>

<style scoped>
button {
  color: rgb(1, 2, 3);
}
</style>
