// Ways to list what a release offers. The lists in test/fixtures/release-0.1.0 were made by running these on that release.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'

/** Every export of a module, with the members of each type and class, and the choices of each union of strings. */
export function exportsOf(entry) {
  const options = { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, strict: true, types: [] }
  const program = ts.createProgram([entry], options)
  const checker = program.getTypeChecker()
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry))).flatMap((alias) => {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias
    const name = `${symbol.flags & ts.SymbolFlags.Value ? 'value' : 'type'} ${alias.name}`
    if (!(symbol.flags & ts.SymbolFlags.Type)) return [name]
    const type = checker.getDeclaredTypeOfSymbol(symbol)
    if (type.isUnion())
      return [name, ...type.types.flatMap((each) => (each.isStringLiteral() ? `${name} '${each.value}'` : []))]
    const isPublic = ({ valueDeclaration }) =>
      !valueDeclaration ||
      !(
        program.isSourceFileDefaultLibrary(valueDeclaration.getSourceFile()) ||
        ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier
      )
    return [name, ...type.getProperties().flatMap((member) => (isPublic(member) ? `${name}.${member.name}` : []))]
  })
}

/** Words in the help that stand for a value of the user's own. */
const STAND_INS = ['number', 'frames', 'file', 'seconds', 'isotope']

/** The flags in a command's help, and the choices of each. */
export function flagsIn(help) {
  return [...help.matchAll(/^ {2}(-[-\w]+)(?:, (--[-\w]+))?(?: <([^>]*)>)?/gm)].flatMap(([, first, second, value]) => {
    const choices = value?.includes('|') ? value.split('|').filter((word) => !STAND_INS.includes(word)) : []
    return [first, second ?? [], choices.map((choice) => `${second ?? first} ${choice}`)].flat()
  })
}

/** The path and the type of every field of some JSON. A field that is null may later hold anything. */
export function fieldsOf(json, path) {
  if (json === null) return [path]
  const own = [path, `${path}: ${Array.isArray(json) ? 'array' : typeof json}`]
  if (typeof json !== 'object') return own
  const inner = Object.entries(json).flatMap(([key, value]) =>
    fieldsOf(value, Array.isArray(json) ? `${path}[]` : `${path}.${key}`),
  )
  return [...new Set([...own, ...inner])]
}

/** The files in a folder of outputs, with the fields of each JSON file and the columns of each table. */
export function outputsIn(folder) {
  if (!existsSync(folder)) return []
  const names = readdirSync(folder, { recursive: true }).filter((name) => !name.startsWith('.'))
  return names.flatMap((name) => {
    if (statSync(join(folder, name)).isDirectory()) return [name]
    const text = readFileSync(join(folder, name), 'utf8')
    if (name.endsWith('.json')) return fieldsOf(JSON.parse(text), name)
    const columns = name.endsWith('.csv') && /^[a-z]/i.test(text) ? text.split(/\r?\n/)[0].split(',') : []
    return [name, ...columns.map((column) => `${name}: ${column}`)]
  })
}
