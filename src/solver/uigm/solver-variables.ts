type Kept = number | boolean | null | Float32Array | Float64Array

/** A copy of a run's state. A checkpoint stores it, so its names and the meaning of its values must never change. */
export type Saved = Readonly<Record<string, Kept>>

/** The parts of a run that change from step to step. It can copy them all, and put a copy back. */
export class SolverVariables {
  private readonly parts: [name: string, part: Record<string, Kept>, field: string][] = []

  constructor(private readonly saved?: Saved) {}

  /** Whether the run carries on from a copy. It then begins with the step after the state that was copied. */
  get resumed(): boolean {
    return this.saved !== undefined
  }

  /** Whether the copy that the run carries on from holds a variable. */
  holds(key: string): boolean {
    return this.saved?.[key] !== undefined
  }

  /** As `keep`, for a part that an earlier release did not save. Where the copy lacks it, it begins afresh. */
  keepIfSaved<Part extends object>(name: string, object: Part, fields = Object.keys(object)): Part {
    if (this.holds(`${name}.${fields[0]}`)) return this.keep(name, object, fields)
    for (const field of fields) this.parts.push([`${name}.${field}`, object as Record<string, Kept>, field])
    return object
  }

  /** Registers some fields of an object, or all of them, and restores them in place if the run is resumed. */
  keep<Part extends object>(name: string, object: Part, fields = Object.keys(object)): Part {
    const part = object as Record<string, Kept>
    for (const field of fields) {
      const key = `${name}.${field}`
      this.parts.push([key, part, field])
      if (!this.saved) continue
      const [value, target] = [this.saved[key], part[field]]
      if (isArray(target) && isArray(value) && value.length === target.length) target.set(value)
      else if (!isArray(target) && !isArray(value) && value !== undefined) part[field] = value
      else throw new MismatchError(`its ${key} does not fit`)
    }
    return object
  }

  /** If they are only `lent`, the arrays are not copied, and change as the run goes on. */
  save(lent = false): Saved {
    return Object.fromEntries(
      this.parts.map(([key, part, field]) => [key, isArray(part[field]) && !lent ? part[field].slice() : part[field]]),
    )
  }
}

/** A saved state belongs to another problem. */
export class MismatchError extends Error {}

function isArray(value: Kept): value is Float32Array | Float64Array {
  return ArrayBuffer.isView(value)
}
