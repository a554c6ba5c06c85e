<script setup lang="ts">
import { TOOLS } from '../panes/view-state.js'
import ModalDialog from '../controls/modal-dialog.vue'

const ROWS = [
  ['Move the cursor', 'Click or drag', 'Arrows'],
  ['Go through the slices', 'Wheel, or the slider under the pane', 'Page Up, Page Down'],
  ['Zoom', 'Ctrl and the wheel', '+ and −; 0 fits the image'],
  ['Pan', 'Middle button, or Shift and drag', 'Shift and arrows'],
  ['Window and level', 'Drag with the right button', 'The colour bar’s boxes'],
  ['Turn the MIP', 'Drag, or the wheel', 'Arrows'],
  ['Enlarge a pane', 'Double click', 'Enter'],
  [
    'Pick a tool',
    'The buttons above the panes',
    Object.values(TOOLS)
      .map(([key]) => key.toUpperCase())
      .join(', '),
  ],
]
</script>

<template>
  <ModalDialog title="Mouse and keys" close-label="Close">
    <table>
      <thead>
        <tr>
          <th>To</th>
          <th>Mouse</th>
          <th>Keys, with a pane in focus</th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="[aim, mouse, keys] in ROWS" :key="aim">
          <th scope="row">{{ aim }}</th>
          <td>{{ mouse }}</td>
          <td>{{ keys }}</td>
        </tr>
      </tbody>
    </table>
  </ModalDialog>
</template>

<style scoped>
table {
  font-size: 13px;
}
th,
td {
  padding-block: 4px;
  text-align: left;
}
</style>
