<template>
  <footer>Loaded on demand</footer>
</template>

<style scoped>
footer {
  color: rgb(110, 110, 110);
}
</style>
