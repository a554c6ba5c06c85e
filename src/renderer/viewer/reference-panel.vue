<script setup lang="ts">
import { computed } from 'vue'
import { relativeError } from '../../solver/analysis/quality.js'
import { formatNumber, formatPercent } from '../controls/format.js'
import { useImageStore } from './image-store.js'
import { SHOWINGS, useReferenceStore } from './reference-store.js'
import CommandButton from '../shell/command-button.vue'
import HelpField from '../controls/help-field.vue'

const image = useImageStore()
const reference = useReferenceStore()
const error = computed(() => image.volume && image.other && relativeError(image.volume, image.other))
const totalWords = computed(() => {
  const ratio = 1 / image.totalRatio!
  return ratio > 0.1 && ratio < 10 ? [formatPercent(ratio), 'of'] : [formatNumber(ratio), 'times']
})
</script>

<template>
  <div>
    <HelpField
      v-slot="link"
      label="Compare with"
      help="Another run, or an image from another program or from the scanner. Measure then gives its regions and profile too."
    >
      <select v-bind="link" v-model="reference.chosenKey">
        <option value="">Nothing</option>
        <option v-for="{ key, name } in reference.choices" :key="key" :value="key">{{ name }}</option>
      </select>
    </HelpField>
    <div class="row buttons">
      <CommandButton command="openImage">Open image…</CommandButton>
      <button v-if="reference.chosen?.imageId" class="quiet" @click="reference.close(reference.chosen.imageId)">
        Close it
      </button>
    </div>
    <template v-if="image.other">
      <div class="row buttons" role="group" aria-label="Show">
        <button
          v-for="name in SHOWINGS"
          :key="name"
          :aria-pressed="reference.showing === name"
          @click="reference.showing = name"
        >
          {{ name }}
        </button>
      </div>
      <HelpField
        v-slot="link"
        label="Scale to the run"
        help="For an image in another unit: it is scaled so that the two totals agree."
      >
        <input v-bind="link" v-model="reference.isScaled" type="checkbox" />
      </HelpField>
      <p v-if="error === null || !image.totalRatio" class="buttons">
        The reference has no activity on this run’s grid: check where it lies.
      </p>
      <p v-else class="buttons">
        The run differs from the reference by <strong>{{ formatPercent(error) }}</strong> (relative L2). As stored, the
        reference’s total is <strong>{{ totalWords[0] }}</strong> {{ totalWords[1] }} the run’s.
      </p>
    </template>
  </div>
</template>

<style scoped>
.buttons {
  margin-top: 10px;
}
</style>
