<template><p id="found">Found</p></template>
