<script setup lang="ts">
import icon from '../../../resources/icon.svg'
import { useScanStore } from '../scan/scan-store.js'
import RecentFiles from '../scan/recent-files.vue'
import ResumeOffer from '../runs/resume-offer.vue'

const scan = useScanStore()
</script>

<template>
  <main class="welcome">
    <img :src="icon" alt="" width="72" height="72" />
    <h1>SimplexPET</h1>
    <p class="lead muted">PET reconstruction that proves how near the optimum it is.</p>
    <ResumeOffer />
    <div class="choices">
      <button :disabled="scan.busy" @click="scan.choose('counts')">
        <strong>Open scan data…</strong>
        <span class="muted">Choose a file of counts, alone or with its corrections, or a saved study.</span>
      </button>
      <button :disabled="scan.busy" @click="scan.tryDemo">
        <strong>Try the demo</strong>
        <span class="muted">Simulate the scan of a brain phantom, and watch its image converge.</span>
      </button>
    </div>
    <p class="muted" aria-live="polite">
      {{ scan.activity ? `${scan.activity}…` : 'You can also drop files anywhere in this window.' }}
    </p>
    <RecentFiles class="recent" :most="4"><h2>Recent</h2></RecentFiles>
    <footer class="muted">SimplexPET is a research tool, not a medical device.</footer>
  </main>
</template>

<style scoped>
.welcome {
  display: flex;
  flex-direction: column;
  align-items: center;
  justify-content: center;
  flex: 1;
  min-height: 0;
  padding-bottom: 40px;
}
h1 {
  margin-top: 14px;
  font-size: 28px;
  font-weight: 600;
}
.lead {
  font-size: 15px;
}
.choices {
  display: flex;
  gap: 16px;
  margin: 32px 0 22px;
}
button {
  display: grid;
  align-content: start;
  gap: 6px;
  width: 300px;
  height: auto;
  padding: 20px 22px;
  border-radius: 10px;
  text-align: left;
  white-space: normal;
}
strong {
  color: var(--accent);
  font-size: 16px;
  font-weight: 600;
}
.recent {
  width: 616px;
  margin-top: 14px;
}
h2 {
  margin-bottom: 2px;
  padding: 0 7px 2px;
  border-bottom: 1px solid var(--border);
}
footer {
  position: absolute;
  bottom: 20px;
}
</style>
