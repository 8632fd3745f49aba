<!doctype html>
@vite
<h1 id="app">Welcome</h1>
