import { defineComponent, ref } from 'vue'

export default defineComponent(() => {
  const count = ref<number>(0)
  return () => (
    <button id="jsx" v-show={true} onClick={() => count.value++}>
      Taps {count.value}
    </button>
  )
})
