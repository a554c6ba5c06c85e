import './shell/zod-without-eval.js'
import './theme.css'
import { createPinia } from 'pinia'
import { createApp } from 'vue'
import AppShell from './shell/app-shell.vue'

createApp(AppShell).use(createPinia()).mount('#app')
