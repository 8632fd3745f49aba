<script setup lang="ts">
import { ElTag } from 'element-plus'
import { ref } from 'vue'

const count = ref<number>(0)
</script>

<template>
  <button id="count" @click="count++">Clicks {{ count }}</button>
  <ElTag id="tag">New</ElTag>
</template>

<style scoped>
button {
  color: rgb(1, 2, 3);
}
</style>
