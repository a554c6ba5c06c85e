/** HTML or SVG that is safe to insert. Only `markup` makes it, so any other text is escaped on its way in. */
class Markup {
  constructor(readonly text: string) {}
}

export type { Markup }

type Content = Markup | string | number | false | null | undefined | readonly Content[]

function render(content: Content): string {
  if (content instanceof Markup) return content.text
  if (Array.isArray(content)) return content.map(render).join('')
  if (typeof content !== 'string' && typeof content !== 'number') return ''
  return String(content).replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`)
}

export function markup(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, index) => part + render(contents[index])).join(''))
}
