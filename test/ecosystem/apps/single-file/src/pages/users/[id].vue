<template>
  <h1>User {{ $route.params.id }} is {{ $route.meta.role }}</h1>
</template>

<route>
{ "meta": { "role": "an editor" } }
</route>

<style>
h1 {
  color: rgb(1, 2, 3);
}
</style>
