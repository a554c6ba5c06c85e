<script setup lang="ts">
import { computed } from 'vue'
import { USUAL_TOLERANCE } from '../../solver/recon/stopping.js'
import { timeActivityChart } from '../runs/frames.js'
import { runCharts, switchOf } from '../charts/series.js'
import { useImageStore } from './image-store.js'
import { useMeasureStore } from '../measure/measure-store.js'
import { useRunsStore } from '../runs/runs-store.js'
import { useViewStore, type SidePanel } from './view-store.js'
import DisplayPanel from './display-panel.vue'
import FrameSlider from '../runs/frame-slider.vue'
import ImageViewer from './image-viewer.vue'
import LineChart from '../charts/line-chart.vue'
import LineProfile from '../measure/line-profile.vue'
import MetadataForm from '../measure/metadata-form.vue'
import PointSource from '../measure/point-source.vue'
import ReferencePanel from './reference-panel.vue'
import RegionTable from '../measure/region-table.vue'
import SuvForm from '../measure/suv-form.vue'
import TabList from '../controls/tab-list.vue'
import TruthTable from '../measure/truth-table.vue'

const PANELS: readonly SidePanel[] = ['Convergence', 'Display', 'Reference', 'Measure']

const runs = useRunsStore()
const view = useViewStore()
const image = useImageStore()
const measure = useMeasureStore()
// A preview between two rows of the history leaves the charts alone.
const history = computed(() => runs.selected?.history)
const switchedAt = computed(() => runs.selected && switchOf(runs.selected))
const tolerance = computed(
  () => (runs.selected?.result?.report.settings ?? runs.selected?.asked)?.tolerance ?? USUAL_TOLERANCE,
)
const charts = computed(() =>
  runCharts({ history: history.value ?? [], switchedAt: switchedAt.value }, tolerance.value),
)
const regions = computed(() => measure.state.regions)
const curves = computed(() =>
  image.dynamic && regions.value.length > 0 ? timeActivityChart(image.dynamic, regions.value) : null,
)
</script>

<template>
  <div class="image-screen">
    <div class="viewing">
      <ImageViewer class="grow" />
      <FrameSlider v-if="image.dynamic" :dynamic="image.dynamic" />
    </div>
    <div class="card side">
      <TabList v-model="view.panel" :names="PANELS" label="Panels" />
      <div v-if="view.panel === 'Convergence'" class="panel charts" role="tabpanel" aria-label="Convergence">
        <LineChart v-for="spec in charts" :key="spec.title" :spec="spec" />
      </div>
      <DisplayPanel v-else-if="view.panel === 'Display'" class="panel" role="tabpanel" aria-label="Display" />
      <ReferencePanel v-else-if="view.panel === 'Reference'" class="panel" role="tabpanel" aria-label="Reference" />
      <div v-else class="panel measures" role="tabpanel" aria-label="Measure">
        <template v-if="image.volume">
          <RegionTable :volume="image.volume" />
          <LineChart v-if="curves" class="curves" :spec="curves" />
          <LineProfile :volume="image.volume" />
          <SuvForm />
          <MetadataForm />
          <PointSource :volume="image.volume" />
          <TruthTable v-if="image.truth" :volume="image.volume" :truth="image.truth" />
        </template>
        <p v-else class="muted">Measurements are made on a finished image.</p>
      </div>
    </div>
  </div>
</template>

<style scoped>
.image-screen {
  display: grid;
  grid-template: minmax(0, 1fr) / minmax(0, 1fr) clamp(340px, 30%, 520px);
  gap: 10px;
}
.viewing {
  display: flex;
  flex-direction: column;
  gap: 8px;
}
.curves {
  height: 230px;
}
.side {
  display: grid;
  grid-template: auto minmax(0, 1fr) / minmax(0, 1fr);
  padding: 2px 0 0;
}
.side > :first-child {
  border-bottom: 1px solid var(--border);
}
.side > :first-child > :deep(button) {
  flex: auto;
  padding: 0 4px;
}
.panel {
  padding: 6px 12px;
  overflow-y: auto;
}
.charts {
  display: grid;
  grid-template-rows: minmax(0, 4fr) minmax(0, 3fr);
}
.measures > * + * {
  margin-top: 8px;
  padding-top: 6px;
  border-top: 1px solid var(--border);
}
</style>
