import { InputError } from '../../solver/input-error.js'
import { plainText } from './text.js'

/** A text header of keys and values, and how it words its faults. */
export abstract class KeyedHeader {
  readonly warnings: string[] = []

  protected constructor(readonly path: string) {}

  protected abstract entry(key: string): { readonly value: string; readonly line: number } | undefined

  missing(key: string): never {
    throw this.fault(`lacks the key "${key}"`)
  }

  badValue(key: string, expected: string): InputError {
    const { line, value } = this.entry(key) ?? this.missing(key)
    return this.fault(`gives "${key}" as "${plainText(value)}" on line ${line}, but it must be ${expected}`)
  }

  fault(predicate: string): InputError {
    return new InputError(`${this.path} ${predicate}.`)
  }

  warn(predicate: string): void {
    this.warnings.push(`${this.path} ${predicate}.`)
  }
}
