<template>
  <p id="about">This part was loaded on demand.</p>
</template>
