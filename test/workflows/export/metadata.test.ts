import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { missingKeys, parseSidecar } from '../../../src/formats/bids/sidecar.js'
import { readHeaderNotes } from '../../../src/formats/header-notes.js'
import { filledIn, metadataOf } from '../../../src/renderer/measure/injection.js'
import { suvPerBqPerMl } from '../../../src/solver/analysis/suv.js'
import { convert } from '../../../src/workflows/export/convert.js'
import { exportImage } from '../../../src/workflows/export/export.js'
import { openScan } from '../../../src/workflows/open/open-scan.js'
import { reconstruct } from '../../../src/workflows/run/reconstruct.js'
import { INJECTION, putCalibratedList } from '../../support/calibrated-list.js'
import { simplexpetIn } from '../../support/command-line.js'
import { put } from '../../support/detector-files.js'
import { sliceBytes } from '../../support/dicom-files.js'
import { hasPydicom, withSlices } from '../../support/pydicom.js'
import { hasReferenceData, referencePath } from '../../support/reference-data.js'
import { readImage, scratchFolder } from '../../support/scan-files.js'

const at = scratchFolder()
const simplexpet = simplexpetIn(at())
const SETTINGS = { algorithm: 'mlem', iterations: 2, size: [5, 5, 3], voxel: [8, 8, 8], scatter: 'none', threads: 1 }
const FLAGS = Object.entries(SETTINGS).flatMap(([key, value]) => [`--${key}`, String(value)])
const json = (name) => JSON.parse(readFileSync(at(name), 'utf8'))
const largest = ({ values }) => Math.max(...values)
/** 70 kg and 370 MBq of carbon-11, 20 minutes after the injection. */
const SUV_PER_BQ_PER_ML = 70e3 / (370e6 * 2 ** (-1200 / 1221.8))

const runOf = async (keys?) =>
  reconstruct(await openScan({ counts: putCalibratedList(at, keys) }, { threads: 1 }), SETTINGS)
async function warningsOf(name, run, metadata) {
  const warnings = []
  await exportImage(at(name), run, { metadata, onWarning: (message) => warnings.push(message) })
  return warnings
}
function expectValid(name) {
  for (const slice of readdirSync(at(name))) {
    const { stderr } = spawnSync('dciodvfy', [at(name, slice)], { encoding: 'utf8' })
    expect(stderr).toContain('PETImage')
    expect(stderr).not.toMatch(/Error/)
  }
}

test('a sidecar has what is known and nothing else, and its warning names the rest', async () => {
  const run = await runOf()
  expect(await warningsOf('bare.nii', run, undefined)).toEqual([
    expect.stringMatching(/requires: Manufacturer, TracerName, InjectedRadioactivity,/),
  ])
  expect(json('bare.json')).toMatchObject({
    Units: 'Bq/mL',
    TracerRadionuclide: 'C11',
    FrameDuration: [600],
    ImageDecayCorrected: true,
  })
  expect(
    await warningsOf('full.nii', run, {
      ...INJECTION,
      ReconMethodName: 'FBP',
      ScatterFraction: [30],
      BodyPart: 'Brain',
    }),
  ).toEqual([])
  expect(json('full.json')).toMatchObject({
    ...INJECTION,
    BodyPart: 'Brain',
    ReconMethodName: 'MLEM',
    FrameTimesStart: [1200],
    ImageDecayCorrectionTime: 1200,
  })
  expect(json('full.json')).not.toHaveProperty('ScatterFraction')
  expect(await warningsOf('other.nii', run, { ...INJECTION, TracerRadionuclide: 'F18' })).toEqual([
    expect.stringMatching(/--half-life F18/),
  ])

  await convert({ counts: at('full.nii') }, at('suv.nrrd'), { suv: true, metadata: at('full.json') })
  expect(largest(await readImage(at('suv.nrrd'))) / largest(run.image) / SUV_PER_BQ_PER_ML).toBeCloseTo(1, 5)
  await expect(
    convert({ counts: at('bare.nii') }, at('suv.nrrd'), { suv: true, metadata: at('bare.json') }),
  ).rejects.toThrow(/BodyWeight, InjectedRadioactivity, InjectionStart/)
})

test('a sidecar never takes the place of a report, a stranger’s file or the metadata', () => {
  put(at('mine.json'), JSON.stringify(INJECTION))
  const run = (...words) => simplexpet('reconstruct', putCalibratedList(at), ...FLAGS, ...words)
  expect(run('-o', 'out.nii', '-o', 'mine.nii', '--report', 'out.json').status).toBe(0)
  expect([json('out.json').formatVersion, json('mine.json')]).toEqual([1, INJECTION])
  expect(run('-o', 'mine.nii', '--metadata', 'mine.json').stderr).toMatch(/mine.json would overwrite the input/)
})

test.each([
  [{ InjectedRadioactivity: 370 }, /without InjectedRadioactivityUnits/],
  [{ InjectedRadioactivity: 370, InjectedRadioactivityUnits: 'mBq' }, /no valid InjectedRadioactivityUnits/],
  [{ TimeZero: '25:00' }, /no valid TimeZero .*hh:mm:ss/],
  [{ BodyWeight: '70 kg' }, /no valid BodyWeight/],
])('the metadata %o are refused by name', (metadata, cause) => {
  expect(() => parseSidecar(metadata, 'm.json')).toThrow(cause)
})

describe.skipIf(!hasPydicom || spawnSync('dciodvfy', ['-h']).error)('DICOM, as pydicom and dciodvfy see it', () => {
  test.each([
    ['START', {}],
    ['NONE', { Isotope: 'unknown' }],
  ])('with decay correction %s, it gives the SUV of the app’s form', async (correction, keys) => {
    const run = await runOf(keys)
    const typed = {
      weightKg: 61,
      doseMBq: 250,
      delayMinutes: 41,
      metadata: { TracerRadionuclide: 'C11', TimeZero: '00:10:00' },
    }
    await exportImage(at('app.dcm'), run, { metadata: metadataOf(typed, run.report) })
    expectValid('app.dcm')
    const [stated, suv] = withSlices(
      at('app.dcm'),
      'result = [slices[0].DecayCorrection, max(suv(d).max() for d in slices)]',
    )
    const shown = largest(run.image) * suvPerBqPerMl(filledIn(typed, run.report))
    expect([stated, suv / shown]).toEqual([correction, expect.closeTo(1, 4)])
    await convert({ counts: at('app.dcm') }, at('app-suv.nii'), { suv: true })
    expect(largest(await readImage(at('app-suv.nii'))) / shown).toBeCloseTo(1, 4)
  })

  test('frames are a dynamic series, which takes its CT’s patient and coordinates only on request', async () => {
    put(at('injection.json'), JSON.stringify(INJECTION))
    const identity = [
      [0x00100010, 'PN', 'Phantom^Water'],
      [0x0020000d, 'UI', '1.2.55'],
    ]
    for (const zMm of [-505, -500, -495])
      put(
        at('ct', `${zMm}`),
        sliceBytes({ size: [3, 1], pixelMm: 40, positionMm: [-40, 0, zMm], values: [-1000, 0, -1000] }, ...identity),
      )
    const words = [
      'reconstruct',
      putCalibratedList(at),
      ...FLAGS,
      '--attenuation',
      'ct',
      '--metadata',
      'injection.json',
    ]
    expect(
      simplexpet(...words, '--frames', '1x200,1x400', '--fuse-with-ct', '-o', 'frames.dcm', '-o', 'frames.nii'),
    ).toMatchObject({ status: 0, stderr: expect.stringMatching(/Wrote/) })
    expectValid('frames.dcm')
    expect(missingKeys(json('frames.json'))).toEqual([])
    const script = `d = slices[-2]
result = [list(d.SeriesType), d.ImageIndex, d.AcquisitionTime, d.ActualFrameDuration, list(d.CorrectedImage), str(d.PatientName),
    d.FrameOfReferenceUID, [float(mm) for mm in d.ImagePositionPatient], max(suv(d).max() for d in slices[:3])]`
    const first = largest(await readImage(at('frames.nii'))) * SUV_PER_BQ_PER_ML
    const found = withSlices(at('frames.dcm'), script)
    expect(found.slice(0, 8)).toEqual([
      ['DYNAMIC', 'IMAGE'],
      5,
      '001320',
      400000,
      ['ATTN', 'DECY', 'DCAL'],
      'Phantom^Water',
      '1.2.77',
      [-16, -16, -500],
    ])
    expect(found[8] / first).toBeCloseTo(1, 4)

    put(at('frames.dcm', '.DS_Store'), 'Bud1')
    expect(simplexpet(...words, '-o', 'frames.dcm').status).toBe(0)
    expect(readFileSync(at('frames.dcm', 'slice-00001.dcm'), 'latin1')).not.toMatch(/Phantom|1\.2\.77|1\.2\.55/)
    expect(simplexpet('reconstruct', putCalibratedList(at), '--fuse-with-ct', '-o', 'no.dcm').stderr).toMatch(
      /must have come from that CT/,
    )
    expect(existsSync(at('no.dcm'))).toBe(false)
  })
})

describe.skipIf(!hasReferenceData)('files from elsewhere', () => {
  test('the five example sidecars are complete', () => {
    const doses = readdirSync(referencePath('bids-pet'), { recursive: true })
      .filter((name) => name.endsWith('.json'))
      .sort()
      .map((name) => parseSidecar(JSON.parse(readFileSync(referencePath('bids-pet', name), 'utf8')), name))
      .map((sidecar) => [sidecar.InjectedRadioactivity, missingKeys(sidecar)])
    expect(doses).toEqual([573, 601.648, 694.86, 884, 462].map((dose) => [dose, []]))
  })

  test('a Siemens header tells the tracer, the dose and the times', async () => {
    const { metadata } = await readHeaderNotes(referencePath('headers', 'STIR', 'samples__mMR_listmode.l.hdr'))
    expect(metadata).toMatchObject({
      TracerName: 'FDG',
      InjectedRadioactivity: 46.5,
      TimeZero: '17:00:35',
      InjectionStart: -3215,
    })
  })
})
