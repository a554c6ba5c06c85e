import { join } from 'node:path'
import axe from 'axe-core'
import { expect, type ElectronApplication, type Locator, type Page } from '@playwright/test'

export function numbersIn(text: string) {
  return (text.replaceAll('−', '-').match(/-?\d+(\.\d+)?/g) ?? []).map(Number)
}

/** What a user does with the app. The native dialogs are the only part that is replaced. */
export class Driver {
  constructor(
    readonly electron: ElectronApplication,
    readonly page: Page,
  ) {}

  button(name: string) {
    return this.page.getByRole('button', { name, exact: true })
  }

  region(name: string) {
    return this.page.getByRole('region', { name, exact: true })
  }

  tab(name: string) {
    return this.page.getByRole('tab', { name, exact: true })
  }

  pane(name: string) {
    return this.page.getByRole('img', { name: `${name} view` })
  }

  chart(title: string) {
    return this.page.getByRole('img', { name: `${title} chart` })
  }

  /** The place and the value that the viewer reads out. */
  async reading() {
    const text = await this.page.getByRole('group', { name: 'Under the cursor' }).innerText()
    const [x, y, z, value] = numbersIn(text)
    return { x, y, z, value }
  }

  async menu(id: string) {
    const isEnabled = () =>
      this.electron.evaluate(({ Menu }, id) => Menu.getApplicationMenu()!.getMenuItemById(id)!.enabled, id)
    await expect.poll(isEnabled).toBe(true)
    await this.electron.evaluate(({ Menu }, id) => void Menu.getApplicationMenu()!.getMenuItemById(id)!.click(), id)
  }

  /** Drags between two places, each given in pixels from the target's middle. */
  async drag(target: Locator, from: number[], to: number[], button: 'left' | 'middle' | 'right' = 'left') {
    const { x, y, width, height } = (await target.boundingBox())!
    const { mouse } = this.page
    await mouse.move(x + width / 2 + from[0], y + height / 2 + from[1])
    await mouse.down({ button })
    await mouse.move(x + width / 2 + to[0], y + height / 2 + to[1], { steps: 2 })
    await mouse.up({ button })
  }

  async fillTriple(label: string, values: number[]) {
    for (const [axis, value] of values.entries()) await this.field(`${label} ${'xyz'[axis]}`).fill(String(value))
  }

  fileRow(name: string) {
    return this.page.getByRole('group', { name, exact: true })
  }

  field(label: string) {
    return this.page.getByLabel(label, { exact: true })
  }

  async pick(button: Locator, ...filePaths: string[]) {
    await this.electron.evaluate(({ dialog }, filePaths) => {
      dialog.showOpenDialog = async () => ({ canceled: filePaths.length === 0, filePaths })
    }, filePaths)
    await button.click()
  }

  open(...paths: string[]) {
    return this.pick(this.page.getByRole('button', { name: 'Open scan data' }), ...paths)
  }

  /** Presses this button in every message box from now on. */
  async answer(button: string) {
    await this.electron.evaluate(({ dialog }, button) => {
      globalThis.questions = []
      dialog.showMessageBox = async (_window, { message, detail, buttons }) => {
        globalThis.questions.push(`${message} ${detail}`)
        return { response: buttons.indexOf(button) }
      }
    }, button)
  }

  /** The message boxes shown since `answer`. */
  questions() {
    return this.electron.evaluate(() => globalThis.questions)
  }

  async close() {
    await this.answer('Don’t Save')
    await this.electron.close()
  }

  async saveStudy(filePath: string) {
    await this.saveWith(this.button('Save study'), filePath)
    await expect(this.page.getByRole('status')).toContainText(`Saved ${filePath}`)
  }

  async saveWith(button: Locator, filePath: string) {
    await this.electron.evaluate(({ dialog }, filePath) => {
      dialog.showSaveDialog = async () => ({ canceled: false, filePath })
    }, filePath)
    await button.click()
  }

  save(part: 'image' | 'report', filePath: string) {
    return this.saveWith(this.button(`Export ${part}…`), filePath)
  }

  async exportPicture(what: string, filePath: string) {
    await this.saveWith(this.button(`Export the ${what} as PNG`), filePath)
    await expect(this.page.getByRole('status')).toContainText(`Saved ${filePath}`)
  }

  async export(part: 'image' | 'report', filePath: string) {
    await this.save(part, filePath)
    await expect(this.page.getByRole('status')).toContainText(`Saved ${filePath}`)
  }

  /** Drops real files through Chromium's own input, as a file manager does. */
  async drop(target: Locator, ...files: string[]) {
    await target.scrollIntoViewIfNeeded()
    const { x, y, width, height } = (await target.boundingBox())!
    const drag = { x: x + width / 2, y: y + height / 2, data: { items: [], files, dragOperationsMask: 1 } }
    const session = await this.page.context().newCDPSession(this.page)
    for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
      await session.send('Input.dispatchDragEvent', { type, ...drag })
    }
    await session.detach()
  }

  async openAdvanced() {
    if (!(await this.field('Passes').isVisible())) await this.page.getByText('Advanced', { exact: true }).click()
  }

  async setAdvanced(label: string, text: string) {
    await this.openAdvanced()
    await this.field(label).fill(text)
  }

  /** The figures of one row of the table of regions. */
  async regionFigures(name: string) {
    const cells = this.region('Regions').getByRole('row', { name }).getByRole('cell')
    const [mean, maximum, peak, deviation, volumeMl] = (await cells.allInnerTexts()).map((text) => numbersIn(text)[0])
    return { mean, maximum, peak, deviation, volumeMl }
  }

  runNames() {
    return this.region('Table of runs')
      .getByRole('textbox')
      .evaluateAll((boxes) => boxes.map(({ value }) => value))
  }

  correction(name: string) {
    return this.fileRow(`Correction: ${name}`)
  }

  /** A run that fails shows its message in place of a wait. */
  async runEnds() {
    const outcome = this.region('Run').getByText('The run ended because').or(this.page.getByRole('alert'))
    await expect(outcome.first()).toBeVisible()
    await expect(outcome).toHaveText(/^The run ended/, { timeout: 1 })
  }

  async reconstruct() {
    await this.button('Reconstruct').click()
    await this.runEnds()
  }

  /** Changes whenever one of the canvas's pixels does. */
  pixels(canvas: Locator) {
    return canvas.evaluate((canvas: HTMLCanvasElement) => {
      const { data } = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height)
      return new Uint32Array(data.buffer).reduce((hash, pixel) => (Math.imul(hash, 31) + pixel) | 0, 0)
    })
  }

  /** The screen has no serious fault of accessibility, and nothing on it runs out of the window. */
  async isUsable() {
    if (!(await this.page.evaluate(() => 'axe' in window))) await this.page.evaluate(axe.source)
    const { violations } = await this.page.evaluate(() =>
      window.axe.run({ resultTypes: ['violations'], preload: false }),
    )
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical')
    expect(serious.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html)}`)).toEqual([])
    const overflow = ({ scrollWidth, scrollHeight }: Element) => [scrollWidth - innerWidth, scrollHeight - innerHeight]
    expect(await this.page.locator('html').evaluate(overflow)).toEqual([0, 0])
  }

  /** The share of a canvas's pixels that are dark, as activity is, and that are coloured, as a chart's curves are. */
  ink(name: string) {
    return this.page.getByRole('img', { name }).evaluate((canvas: HTMLCanvasElement) => {
      const { data } = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height)
      let [dark, coloured] = [0, 0]
      for (let byte = 0; byte < data.length; byte += 4) {
        if (data[byte + 3] <= 200) continue
        const brightest = Math.max(data[byte], data[byte + 1], data[byte + 2])
        if (brightest < 235) dark++
        if (brightest - Math.min(data[byte], data[byte + 1], data[byte + 2]) > 80) coloured++
      }
      return { dark: (4 * dark) / data.length, coloured: (4 * coloured) / data.length }
    })
  }

  async showsImage() {
    for (const view of ['Transaxial', 'Coronal', 'Sagittal']) {
      await expect.poll(async () => (await this.ink(`${view} view`)).dark).toBeGreaterThan(0.02)
      expect((await this.ink(`${view} view`)).dark).toBeLessThan(0.95)
    }
  }

  async showsCurves() {
    for (const chart of ['Convergence chart', 'Oracle calls chart']) {
      await expect.poll(async () => (await this.ink(chart)).coloured).toBeGreaterThan(0.001)
    }
  }

  /** With SIMPLEXPET_LOOK set to a folder, leaves the screen there in both themes, and in a small and a large window. */
  async look(name: string) {
    const folder = process.env.SIMPLEXPET_LOOK
    if (!folder) return
    for (const size of [
      [1920, 1080],
      [1280, 720],
    ]) {
      await this.electron.evaluate(
        ({ BrowserWindow }, size) => BrowserWindow.getAllWindows()[0].setContentSize(...size),
        size,
      )
      await this.page.waitForFunction((width) => Math.abs(innerWidth - width) < 3, size[0])
      for (const theme of ['dark', 'light']) {
        await this.menu(theme)
        await this.page.waitForFunction((theme) => matchMedia(`(prefers-color-scheme: ${theme})`).matches, theme)
        await this.page.evaluate(
          () => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))),
        )
        await this.page.screenshot({ path: join(folder, `${name}-${size[0]}-${theme}.png`) })
      }
    }
  }

  /** Names a screen that is worth a look. Given a folder, it also leaves a picture of the window there. */
  async screenshot(name: string, folder?: string) {
    if (folder) await this.page.screenshot({ path: join(folder, `${name}.png`) })
    await this.look(name)
  }
}
