// An ESLint rule against files that import each other in a circle. The ready-made rules skip type imports, but a reader
// has to follow those too.
import { readFileSync, statSync } from 'node:fs'
import { dirname, relative, resolve } from 'node:path'
import ts from 'typescript'

const fileAt = (path) => statSync(path, { throwIfNoEntry: false })?.isFile()

/** A Vue file with all but its scripts blanked out, so that positions stay the same. */
function scriptsOf(text) {
  const parts = text.split(/(?<=^<script\b[^>]*>)([^]*?)(?=^<\/script>)/m)
  return parts.map((part, index) => (index % 2 === 1 ? part : ' '.repeat(part.length))).join('')
}

/** The project's own files that a text imports or exports from, in any form, each with its place in the text. */
function importsIn(path, text) {
  const { importedFiles } = ts.preProcessFile(path.endsWith('.vue') ? scriptsOf(text) : text)
  return importedFiles.flatMap(({ fileName, pos }) => {
    if (!fileName.startsWith('.')) return []
    const named = resolve(dirname(path), fileName)
    const target = [named.replace(/\.js$/, '.ts'), named, `${named}.ts`, `${named}/index.ts`].find(fileAt)
    return target && /\.(ts|js|vue)$/.test(target) ? [{ target, position: pos }] : []
  })
}

const known = new Map()

/** An editor keeps the linter running, so a file is read again when it has changed. */
function importsOf(path) {
  const changedMs = statSync(path, { throwIfNoEntry: false })?.mtimeMs
  if (changedMs === undefined) return []
  if (known.get(path)?.changedMs !== changedMs)
    known.set(path, { changedMs, imports: importsIn(path, readFileSync(path, 'utf8')) })
  return known.get(path).imports
}

/** A chain of imports from one file to another, or null. Files in `seen` are known to lead nowhere. */
function chain(from, to, seen) {
  if (from === to) return [to]
  if (seen.has(from)) return null
  seen.add(from)
  for (const { target } of importsOf(from)) {
    const rest = chain(target, to, seen)
    if (rest) return [from, ...rest]
  }
  return null
}

export const noImportCircles = {
  meta: { type: 'problem', schema: [], messages: { circle: 'These files import each other in a circle: {{files}}.' } },
  create: ({ filename, sourceCode, cwd, report }) => ({
    Program() {
      const seen = new Set()
      for (const { target, position } of importsIn(filename, sourceCode.text)) {
        const circle = chain(target, filename, seen)
        if (!circle) continue
        const files = [filename, ...circle].map((path) => relative(cwd, path)).join(' → ')
        return report({ loc: sourceCode.getLocFromIndex(position), messageId: 'circle', data: { files } })
      }
    },
  }),
}
