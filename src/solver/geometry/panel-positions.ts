/** How crystals repeat in one direction: in blocks, which may have gaps between them. */
export interface BlockSpacing {
  readonly crystalsPerBlock: number
  readonly crystalPitchMm: number
  readonly blockPitchMm: number
}

/** Flat panels that stand evenly round the axis. */
export interface PanelScanner {
  readonly panels: number
  readonly rings: number
  /** A multiple of `panels`. */
  readonly perRing: number
  /** From the axis to the plane in which a panel's lines end. */
  readonly radiusMm: number
  /** Of the first panel's middle, measured as on a `CylindricalScanner`. */
  readonly firstAngleRad: number
  readonly transaxial: BlockSpacing
  readonly axial: BlockSpacing
}

function centredOffsetsMm(count: number, { crystalsPerBlock, crystalPitchMm, blockPitchMm }: BlockSpacing): number[] {
  const offsetMm = (crystal: number): number =>
    Math.floor(crystal / crystalsPerBlock) * blockPitchMm + (crystal % crystalsPerBlock) * crystalPitchMm
  return Array.from({ length: count }, (_, crystal) => offsetMm(crystal) - offsetMm(count - 1) / 2)
}

/** x, y and z of each crystal, ring by ring. */
export function panelPositionsMm(scanner: PanelScanner): Float32Array {
  const { panels, rings, perRing, radiusMm, firstAngleRad } = scanner
  const alongMm = centredOffsetsMm(perRing / panels, scanner.transaxial)
  const positionsMm = new Float32Array(3 * rings * perRing)
  let at = 0
  for (const zMm of centredOffsetsMm(rings, scanner.axial)) {
    for (let panel = 0; panel < panels; panel++) {
      const angle = firstAngleRad + (2 * Math.PI * panel) / panels
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)]
      for (const offsetMm of alongMm) {
        positionsMm[at++] = radiusMm * sin + offsetMm * cos
        positionsMm[at++] = offsetMm * sin - radiusMm * cos
        positionsMm[at++] = zMm
      }
    }
  }
  return positionsMm
}
