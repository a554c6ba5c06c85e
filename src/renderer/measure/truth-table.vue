<script setup lang="ts">
import { computed } from 'vue'
import type { Truth } from '../../ipc/channels.js'
import type { Volume } from '../../solver/geometry/grid.js'
import { contrastRecovery, relativeError } from '../../solver/analysis/quality.js'
import { fileName, formatPercent } from '../controls/format.js'

const props = defineProps<{ volume: Volume; truth: Truth }>()

const error = computed(() => relativeError(props.volume, props.truth.image))
const recoveries = computed(() => (props.truth.phantom ? contrastRecovery(props.volume, props.truth.phantom) : []))
</script>

<template>
  <section aria-label="Against the truth">
    <h2 :title="truth.path">Against {{ fileName(truth.path) }}</h2>
    <p v-if="error !== null">
      Relative L2 error <strong>{{ formatPercent(error) }}</strong>
    </p>
    <p v-else class="help">It has no activity on this image’s grid.</p>
    <table v-if="recoveries.length > 0">
      <thead>
        <tr>
          <th>Region</th>
          <th>Contrast recovery</th>
          <th>Background variability</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="{ name, contrast, backgroundVariability } in recoveries" :key="name">
          <th scope="row">{{ name }}</th>
          <td>{{ formatPercent(contrast) }}</td>
          <td>{{ formatPercent(backgroundVariability) }}</td>
        </tr>
      </tbody>
    </table>
  </section>
</template>

<style scoped>
tbody th {
  white-space: nowrap;
}
</style>
