import { cpSync, mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, simplexpet, test } from './fixtures.js'

test('a protocol serves the form, the queue and the command line alike', async ({
  app,
  scanFile,
  folder,
  userData,
}) => {
  const file = (...names) => join(folder, ...names)
  await app.open(scanFile('prompts.hs'))
  await app.field('Algorithm').selectOption('OSEM')
  await app.setAdvanced('Iterations', '1')
  await app.button('Protocols…').click()
  await app.field('Save the settings as').fill('Quick look')
  await app.button('Save').click()
  await expect(app.button('Load Quick look')).toBeVisible()
  await app.screenshot('protocols')
  await app.isUsable()
  await app.button('Close').click()
  await app.button('Reset all settings').click()
  await app.button('Protocols…').click()
  await app.button('Load Quick look').click()
  await expect(app.field('Algorithm')).toHaveValue('osem')

  for (const name of ['empty', 'out']) mkdirSync(file(name))
  cpSync(scanFile('.'), file('second'), { recursive: true })
  await app.menu('queue')
  await app.button('Add the open scan').click()
  await app.pick(app.button('Add folders…'), file('empty'), file('second'))
  const rows = app.page.getByRole('list', { name: 'Queued scans' }).getByRole('listitem')
  await expect(rows).toHaveText([/Waiting/, /Failed.*There are no files in/, /Waiting.*mumap.hv/])
  await app.pick(app.button('Run the queue…'), file('out'))
  await expect(rows).toHaveText([/Done.*Uncorrected for attenuation/, /Failed/, /Done/])
  await app.screenshot('queue')
  await app.isUsable()
  expect(readdirSync(file('out'))).toEqual(
    expect.arrayContaining(['second-prompts.nii.gz', 'second-prompts.simplexpet']),
  )
  await rows.last().getByRole('button', { name: 'Open' }).click()
  await app.runEnds()
  await app.export('image', file('app.npy'))

  const corrections = { attenuation: 'mumap.hv', efficiency: 'efficiency.hs', background: 'background.hs' }
  simplexpet(
    ...[
      'reconstruct',
      scanFile('prompts.hs'),
      '--protocol',
      join(userData, 'protocols', 'Quick look.json'),
      '-o',
      file('cli.npy'),
    ],
    ...Object.entries(corrections).flatMap(([role, name]) => [`--${role}`, scanFile(name)]),
  )
  expect(readFileSync(file('app.npy')).equals(readFileSync(file('cli.npy')))).toBe(true)
})
