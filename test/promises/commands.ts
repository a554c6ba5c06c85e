/** Commands that between them use every flag of release 0.1.0. Each writes into the folder OUT, which is named after it. */
export const COMMANDS = {
  corrections: `reconstruct scan.hs --attenuation mu.hv --efficiency factors.hs --background background.hs
    --grid-like mu.hv --psf 4 --post-filter 3 --prior rdp --beta 0.5 --variant subsets --subsets 2 --passes 4 --seed 3
    --threads 1 --checkpoint OUT/state --resume --report OUT/run.json -o OUT/a.nii.gz --output OUT/a.nii -o OUT/a.hv
    -o OUT/a.npy -o OUT/a.csv -o OUT/a.png -o OUT/a.dcm`,
  inverses: `reconstruct scan.hs --norm factors.hs --additive background.hs --size 5,5,3 --voxel 9,9,4 --algorithm osem
    --iterations 2 --noise shifted-poisson --stop settled --threads 1 -o OUT/a.nii --report OUT/run.json`,
  paper: `reconstruct counts.csv --geometry matrix.csv --variant printed --policy switching -p 1.5 --epsilon 0.001
    --initial-l 2 --oracle-error 0.0001 --inject random --unit-simplex --iterations 5 -o OUT/a.csv --report OUT/run.json`,
  gap: 'reconstruct counts.csv --geometry matrix.csv --prior tv --gap 0.5 -o OUT/a.csv --report OUT/history.csv',
  frames: `reconstruct list.csv --geometry scanner.json --frames 2x2 --half-life O-15 --tof 300 --randoms delayeds
    --algorithm mlem --iterations 2 --threads 1 -o OUT/a.nii --report OUT/run.json`,
  batch: 'batch jobs.csv --out OUT',
  binned: `convert list.csv --geometry scanner.json --attenuation mu.hv --efficiency factors.hs --background background.hs
    --randoms delayeds --tof off --span 3 --threads 1 -o OUT/a.hs`,
  'binned-inverses': 'convert list.csv --geometry scan.hs --norm factors.hs --additive background.hs --output OUT/a.hs',
  image: 'convert mu.hv --position FFS -o OUT/a.nii',
  project: 'project mu.hv --like scan.hs --threads 1 -o OUT/a.hs',
  info: 'info list.csv --json',
  simulate: 'simulate --out OUT --phantom body --counts 1e4 --seed 2',
  experiment: 'experiment bump.csv --geometry blur.csv --out OUT --iterations 20 --seeds 2 --seed 3 --threads 1',
}

export const argumentsOf = (name) => COMMANDS[name].replaceAll('OUT', name).split(/\s+/)
