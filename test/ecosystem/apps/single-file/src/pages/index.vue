<template><RouterLink to="/users/7">A user</RouterLink></template>
