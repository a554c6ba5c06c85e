<script setup lang="ts">
import { computed, ref } from 'vue'
import type { GeometryWanted } from '../../ipc/channels.js'
import { parseScannerDescription, scannerSchema } from '../../solver/geometry/scanner-description.js'
import { InputError } from '../../solver/input-error.js'
import { fieldsOf, freshTexts, readField } from '../settings/fields.js'
import { fileName, withoutFolders } from '../controls/format.js'
import { useNoticeStore } from '../shell/notice-store.js'
import { useScanStore } from './scan-store.js'
import HelpField from '../controls/help-field.vue'
import ModalDialog from '../controls/modal-dialog.vue'
import SettingField from '../settings/setting-field.vue'
import TabList from '../controls/tab-list.vue'

const props = defineProps<{ asking: GeometryWanted }>()

const WAYS = { 'From a file': 'Choose a file…', 'Known scanner': 'Use this scanner', 'Describe it': 'Save and use…' }
const FIELDS = fieldsOf(scannerSchema).filter(({ key }) => key !== 'formatVersion')

const scan = useScanStore()
const notice = useNoticeStore()
const way = ref<keyof typeof WAYS>('From a file')
const name = ref('')
const texts = ref(freshTexts(FIELDS))
const readings = computed(() => FIELDS.map((field) => ({ field, ...readField(field, texts.value[field.key]) })))
const [basic, more] = [true, false].map((isBasic) =>
  computed(() => readings.value.filter(({ field }) => (field.isRequired || field.isText) === isBasic)),
)

/** The engine's own words, less the path and the flag, which are of no use here. */
const reason = computed(() => {
  const { reason, wanting } = props.asking
  return withoutFolders(reason, [wanting.counts]).replace(' (--geometry)', '').replace('--geometry', 'the geometry')
})

function describe(): void {
  const wrong = readings.value.find(({ field, value, fault }) => fault ?? (field.isRequired && value === undefined))
  if (wrong) return notice.refuse(`${wrong.fault ? 'Correct' : 'Fill in'} “${wrong.field.label}” first.`)
  try {
    void scan.describeScanner(
      parseScannerDescription(Object.fromEntries(readings.value.map(({ field, value }) => [field.key, value]))),
    )
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    notice.refuse(
      error.message.replace(
        /"(\w+)"/g,
        (quoted, key) => `“${FIELDS.find((field) => field.key === key)?.label ?? quoted}”`,
      ),
    )
  }
}

function accept(): void {
  if (way.value === 'From a file') void scan.choose('geometry')
  else if (way.value === 'Known scanner') void scan.nameScanner(name.value)
  else describe()
}
</script>

<template>
  <ModalDialog
    :title="`The geometry of ${fileName(asking.wanting.counts)}`"
    close-label="Cancel"
    @close="scan.stopAsking"
  >
    <p class="muted reason">{{ reason }}</p>
    <TabList
      v-model="way"
      class="ways"
      :names="Object.keys(WAYS) as (keyof typeof WAYS)[]"
      label="Ways to give a geometry"
    />
    <div class="way" role="tabpanel" :aria-label="way" @input="notice.clear">
      <p v-if="way === 'From a file'">
        Choose or drop a CASToR scanner file, a crystal map, a table of crystal positions, a sinogram’s header, a
        scanner saved from here, or a system matrix.
      </p>
      <HelpField
        v-else-if="way === 'Known scanner'"
        v-slot="link"
        label="Model"
        help="Such as Siemens mMR, Siemens mCT, ECAT HR+, GE Discovery 690, GE Signa PET/MR or Discovery MI4."
      >
        <input v-bind="link" v-model="name" type="text" maxlength="80" @keydown.enter="accept" />
      </HelpField>
      <template v-else>
        <SettingField
          v-for="{ field, fault } in basic"
          :key="field.key"
          v-model="texts[field.key]"
          :field="field"
          :fault="fault"
        />
        <details>
          <summary>Panels, blocks, sinogram, TOF and energy</summary>
          <SettingField
            v-for="{ field, fault } in more"
            :key="field.key"
            v-model="texts[field.key]"
            :field="field"
            :fault="fault"
          />
        </details>
      </template>
    </div>
    <p v-if="notice.current?.kind === 'error'" class="fault" role="alert">{{ notice.current.text }}</p>
    <template #buttons>
      <button class="primary" :disabled="scan.busy" @click="accept">{{ scan.busy ? 'Opening…' : WAYS[way] }}</button>
    </template>
  </ModalDialog>
</template>

<style scoped>
.reason,
.fault {
  overflow-wrap: anywhere;
}
.ways {
  margin-top: 6px;
  border-bottom: 1px solid var(--border);
}
.way {
  min-height: 70px;
  max-height: 52vh;
  padding: 8px 4px 4px;
  overflow-y: auto;
}
.way :deep(.field) {
  grid-template-columns: 190px 220px 1fr;
}
details,
.fault {
  margin-top: 8px;
}
.fault {
  color: var(--error);
}
</style>
