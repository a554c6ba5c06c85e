// No option is dropped in silence because it was given twice.
import type { Command } from 'commander'
import { InputError } from '../solver/input-error.js'
import { warn } from './terminal.js'

/** The parser of an option that may repeat. */
export const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text]

/** A second file is refused. Of two values of a setting the last holds, as scripts rely on, with a warning. */
export function watchRepeats(command: Command): void {
  for (const option of command.options) {
    if (!option.required) continue
    const flag = option.long ?? option.short
    let earlier: string | undefined
    // The command's own listener comes first, so the value has been parsed by now.
    command.on(`option:${option.name()}`, (text: string) => {
      const value: unknown = command.getOptionValue(option.attributeName())
      const isCollected = Array.isArray(value) && value.includes(text)
      if (earlier !== undefined && earlier !== text && !isCollected) {
        const both = `${flag} is given twice, as ${earlier} and as ${text}`
        if (!option.parseArg) throw new InputError(`${both}, but it takes only one.`)
        warn([`${both}. The last is used.`])
      }
      earlier = text
    })
  }
}
