<script setup lang="ts">
import { computed, useTemplateRef, watch } from 'vue'
import type { OpenedScan } from '../../ipc/channels.js'
import { fileName, withoutFolders } from '../controls/format.js'
import { summaryRoles } from './roles-shown.js'
import { areSameFiles } from '../runs/run-record.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useScanStore } from './scan-store.js'
import FileRow from './file-row.vue'
import LostInputs from './lost-inputs.vue'
import WarningItem from './warning-item.vue'

const props = defineProps<{ opened: OpenedScan }>()

const runs = useRunsStore()
const scan = useScanStore()
const roles = computed(() => summaryRoles(props.opened.files))

const paths = computed(() => props.opened.inputs.map(({ path }) => path))

const report = computed(() =>
  runs.selected && areSameFiles(runs.selected.files, props.opened.files) ? runs.selected.result?.report : undefined,
)

/** What the counts themselves show to be wrong comes first. */
const warnings = computed(() => {
  const { summary, notes } = props.opened
  const { findings = [], warnings = [] } = report.value ?? {}
  return new Set([...findings.map(({ text }) => text), ...(scan.plan ?? summary).warnings, ...notes, ...warnings])
})

// The panel may have been scrolled far down to a setting.
const section = useTemplateRef('section')
watch(
  () => report.value?.findings?.[0]?.text,
  (finding) => finding && section.value?.scrollIntoView(),
  { flush: 'post' },
)
watch(
  () => props.opened.files.counts,
  () => section.value?.scrollIntoView(),
  { flush: 'post' },
)
</script>

<template>
  <section ref="section" aria-label="Scan">
    <h2 class="one-line" :title="opened.files.counts">{{ fileName(opened.files.counts) }}</h2>
    <LostInputs />
    <h3 v-if="warnings.size > 1">{{ warnings.size }} warnings</h3>
    <ul v-if="warnings.size > 0" tabindex="0" aria-label="Warnings">
      <WarningItem
        v-for="warning in warnings"
        :key="warning"
        :title="warning"
        :text="withoutFolders(warning, paths)"
        :finding="report?.findings?.find(({ text }) => text === warning)"
      />
    </ul>
    <FileRow v-for="role in roles" :key="role" :file-role="role" :path="opened.files[role]" />
  </section>
</template>

<style scoped>
h2 {
  margin-bottom: 4px;
}
h3 {
  color: var(--warning);
  font-size: 12px;
}
li + li {
  padding-top: 4px;
  border-top: 1px solid color-mix(in srgb, currentcolor 30%, transparent);
}
/* Many warnings scroll, so that the corrections and the settings that they name stay in view. */
ul {
  display: grid;
  gap: 4px;
  max-height: 25vh;
  overflow-y: auto;
  margin-bottom: 6px;
  padding: 6px 10px;
  border-radius: 5px;
  background: var(--warning-wash);
  color: var(--warning);
  font-size: 12px;
  list-style: none;
  overflow-wrap: anywhere;
}
</style>
