<script setup lang="ts">
import { mapAxes, type Triple } from '../../solver/geometry/grid.js'
import NumberBox from './number-box.vue'

defineProps<{ label: string; value: Triple; accepts?: (value: number) => boolean }>()
defineEmits<{ set: [value: Triple] }>()
</script>

<template>
  <div class="field wide">
    <span>{{ label }}</span>
    <div class="row">
      <NumberBox
        v-for="(name, axis) in 'xyz'"
        :key="name"
        :aria-label="`${label} ${name}`"
        :value="value[axis]"
        :accepts="accepts"
        @set="
          (part) =>
            $emit(
              'set',
              mapAxes((other) => (other === axis ? part : value[other])),
            )
        "
      />
    </div>
  </div>
</template>

<style scoped>
.wide {
  grid-template-columns: minmax(0, 1fr) 190px;
}
</style>
