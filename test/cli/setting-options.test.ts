import { Command } from 'commander'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { settingOptions } from '../../src/cli/setting-options.js'

const schema = z.object({
  p: z.number().default(2),
  unitSimplex: z.boolean().default(false),
  warmStart: z.boolean().default(true),
  tof: z.union([z.number(), z.literal('off')]).optional(),
  size: z.tuple([z.int(), z.int(), z.int()]).optional(),
  frames: z.string().optional(),
})

test.each([
  ['', {}],
  ['-p 1.5 --unit-simplex --no-warm-start', { p: 1.5, unitSimplex: true, warmStart: false }],
  ['--tof off --size 4,5,6', { tof: 'off', size: [4, 5, 6] }],
  ['--tof 4e2 --frames 10', { tof: 400, frames: '10' }],
])('each kind of setting gets its flag: %j', (line, settings) => {
  const command = new Command().exitOverride()
  for (const option of Object.values(settingOptions(schema)).flat()) command.addOption(option)
  expect(command.parse(line.split(' ').filter(Boolean), { from: 'user' }).opts()).toEqual(settings)
})
