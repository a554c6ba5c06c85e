import { planeEndsMm, type SinogramLayout } from '../../geometry/sinogram-layout.js'

/** Where each plane's LORs start and end along z, in the order of a sinogram's values. */
export function allPlaneEndsMm({ scanner, segments }: SinogramLayout): [start: number, end: number][] {
  return segments.flatMap((segment) =>
    Array.from({ length: segment.planes }, (_, plane) => planeEndsMm(scanner, segment, plane)),
  )
}
