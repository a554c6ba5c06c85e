<script setup lang="ts">
import { computed } from 'vue'
import type { OpenedScan } from '../../ipc/channels.js'
import { fileName } from '../lib/format.js'
import { summaryRoles } from '../lib/roles-shown.js'
import { useRunStore } from '../stores/run.js'
import FileRow from './file-row.vue'

const props = defineProps<{ opened: OpenedScan }>()

const run = useRunStore()
const roles = computed(() => summaryRoles(props.opened.files))

/** The facts, and any correction that has no row of its own below, such as one inside the counts' file. */
const facts = computed(() => {
  const { facts, corrections } = props.opened.summary
  const paths = Object.values(props.opened.files)
  return [...facts, ...corrections.filter(({ value }) => !paths.includes(value))]
})

const warnings = computed(() => {
  const { summary, notes, files } = props.opened
  const ofRun = run.finished?.files === files ? run.finished.result.report.warnings : []
  return new Set([...summary.warnings, ...notes, ...ofRun])
})
</script>

<template>
  <section aria-label="Scan">
    <h2 class="one-line" :title="opened.files.counts">{{ fileName(opened.files.counts) }}</h2>
    <dl>
      <template v-for="{ label, value } in facts" :key="label">
        <dt class="muted">{{ label }}</dt>
        <dd>{{ value }}</dd>
      </template>
    </dl>
    <ul v-if="warnings.size > 0" aria-label="Warnings">
      <li v-for="warning in warnings" :key="warning">{{ warning }}</li>
    </ul>
    <h2>Corrections</h2>
    <FileRow v-for="role in roles" :key="role" :file-role="role" :path="opened.files[role]" />
  </section>
</template>

<style scoped>
dl {
  display: grid;
  grid-template-columns: 98px minmax(0, 1fr);
  row-gap: 2px;
  margin: 4px 0 10px;
  overflow-wrap: anywhere;
}
ul {
  display: grid;
  gap: 4px;
  margin-bottom: 10px;
  padding: 6px 10px;
  border-radius: 5px;
  background: var(--warning-wash);
  color: var(--warning);
  font-size: 12px;
  list-style: none;
  overflow-wrap: anywhere;
}
</style>
