<script setup lang="ts">
import { computed } from 'vue'
import { useImageStore } from '../viewer/image-store.js'
import type { Dosing } from './injection.js'
import { useMeasureStore } from './measure-store.js'
import HelpField from '../controls/help-field.vue'
import NumberBox from '../controls/number-box.vue'

type Key = Exclude<keyof Dosing, 'metadata'>

const FIELDS: readonly [key: Key, label: string, help: string][] = [
  ['weightKg', 'Weight (kg)', 'The SUV is by body weight, in g/mL.'],
  ['doseMBq', 'Dose (MBq)', 'The activity that was injected.'],
  [
    'delayMinutes',
    'Delay (min)',
    'From the injection to the moment that decay is corrected to, or else to the middle of the scan.',
  ],
  ['halfLifeMinutes', 'Half-life (min)', 'That of fluorine-18 is 109.77.'],
  ['bqPerMlPerUnit', 'Bq/mL per unit', 'This image is relative, so it needs your own calibration.'],
]

const image = useImageStore()
const measure = useMeasureStore()
const fields = computed(() => FIELDS.filter(([key]) => key !== 'bqPerMlPerUnit' || image.unit !== 'Bq/mL'))
const set = (key: Key, value?: number): void => measure.change({ dosing: { ...measure.state.dosing, [key]: value } })
</script>

<template>
  <details>
    <summary>SUV{{ measure.suvPerUnit(image.unit) ? '' : ' needs the weight and the dose' }}</summary>
    <HelpField v-for="[key, label, help] in fields" :key="key" v-slot="link" :label="label" :help="help">
      <NumberBox
        v-bind="link"
        optional
        :value="measure.dosing[key]"
        :accepts="(value) => value > 0 || key === 'delayMinutes'"
        @set="(value) => set(key, value)"
        @clear="set(key)"
      />
    </HelpField>
  </details>
</template>
