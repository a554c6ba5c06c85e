import { expect, test, type ElectronApplication, type Locator, type Page } from '@playwright/test'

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

  async save(part: 'image' | 'report', filePath: string) {
    await this.electron.evaluate(({ dialog }, filePath) => {
      dialog.showSaveDialog = async () => ({ canceled: false, filePath })
    }, filePath)
    await this.button(`Export ${part}…`).click()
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

  async setAdvanced(label: string, text: string) {
    if (!(await this.field(label).isVisible())) await this.page.getByText('Advanced', { exact: true }).click()
    await this.field(label).fill(text)
  }

  async runEnds() {
    await expect(this.region('Run')).toContainText('The run ended because')
  }

  /** The share of a canvas's pixels that are dark, as activity is, and that are coloured, as a chart's curves are. */
  ink(name: string) {
    return this.page.getByRole('img', { name }).evaluate((canvas: HTMLCanvasElement) => {
      const { data } = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height)
      let [dark, coloured] = [0, 0]
      for (let byte = 0; byte < data.length; byte += 4) {
        const [red, green, blue, alpha] = data.subarray(byte, byte + 4)
        if (alpha > 200 && Math.max(red, green, blue) < 235) dark++
        if (alpha > 200 && Math.max(red, green, blue) - Math.min(red, green, blue) > 80) coloured++
      }
      return { dark: (4 * dark) / data.length, coloured: (4 * coloured) / data.length }
    })
  }

  async showsImage() {
    for (const view of ['Transaxial', 'Coronal', 'Sagittal']) {
      await expect.poll(async () => (await this.ink(`${view} slice`)).dark).toBeGreaterThan(0.02)
      expect((await this.ink(`${view} slice`)).dark).toBeLessThan(0.95)
    }
  }

  async showsCurves() {
    for (const chart of ['Convergence chart', 'Oracle calls chart']) {
      await expect.poll(async () => (await this.ink(chart)).coloured).toBeGreaterThan(0.001)
    }
  }

  /** Leaves a picture of the window in test-results/. */
  screenshot(name: string) {
    return this.page.screenshot({ path: test.info().outputPath(`${name}.png`) })
  }
}
