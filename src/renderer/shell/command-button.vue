<script setup lang="ts">
import type { Command } from '../../ipc/commands.js'
import { useCommandsStore } from './commands-store.js'

defineProps<{ command: Command }>()

const commands = useCommandsStore()
</script>

<template>
  <button :disabled="!commands.can(command)" @click="commands.run(command)"><slot /></button>
</template>
