<script setup lang="ts">
import { parseNumber } from '../controls/format.js'
import HelpField from '../controls/help-field.vue'
import { useMeasureStore } from './measure-store.js'

const FIELDS: readonly [key: string, label: string, help: string, isNumber?: boolean][] = [
  ['TracerName', 'Tracer', 'Such as FDG.'],
  ['TracerRadionuclide', 'Radionuclide', 'Such as F18.'],
  ['TimeZero', 'Start of the scan', 'The time of day, as hh:mm:ss.'],
  ['ModeOfAdministration', 'Administration', 'Such as bolus.'],
  ['InjectedMass', 'Injected mass (µg)', 'A number, or n/a.', true],
  ['SpecificRadioactivity', 'Specific activity (MBq/µg)', 'A number, or n/a.', true],
  ['Manufacturer', 'Manufacturer', 'Of the scanner.'],
  ['ManufacturersModelName', 'Scanner model', 'The manufacturer’s name for it.'],
]

const measure = useMeasureStore()

function set(key: string, event: Event, isNumber = false): void {
  const text = (event.target as HTMLInputElement).value.trim()
  const value = isNumber && text !== '' && Number.isFinite(parseNumber(text)) ? parseNumber(text) : text
  const { dosing } = measure.state
  measure.change({ dosing: { ...dosing, metadata: { ...dosing.metadata, [key]: value } } })
}
</script>

<template>
  <details>
    <summary>Tracer and times, for exports</summary>
    <p class="muted">
      These go into DICOM and into the sidecar of NIfTI, with the weight, the dose and the delay above.
    </p>
    <HelpField v-for="[key, label, help, isNumber] in FIELDS" :key="key" v-slot="link" :label="label" :help="help">
      <input
        v-bind="link"
        type="text"
        :value="measure.dosing.metadata[key]"
        @change="(event) => set(key, event, isNumber)"
      />
    </HelpField>
    <label class="row">
      <input v-model="measure.fusesWithCt" type="checkbox" />
      Give DICOM the patient and study of its CT
    </label>
  </details>
</template>
