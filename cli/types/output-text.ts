// The text of kindred.types.ts. It needs no compiler, so `kindred init` can write one too.
import { literal } from '../../lib/errors/wording';
import { DECLARED_TYPES_VERSION, type DeclaredMember } from '../../lib/metadata/declared-types';
import { compareNames } from '../../lib/model/names';

/** A class or an enum, as the output names it. */
export interface Reference {
  /** The module to import; none for a global. */
  readonly from?: string;
  /** The export's name, and the path from it through any namespaces. */
  readonly path: readonly string[];
  /** What to call the import, unless that is taken. */
  readonly name: string;
}

export type MemberEntry = DeclaredMember<Reference, Reference>;

export interface ClassEntry {
  readonly class: Reference;
  readonly name: string | undefined;
  readonly members: ReadonlyMap<string, MemberEntry>;
}

// Later releases recognise a generated file by this header.
const MARK = '// Written by `kindred types`.';
const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;
const entryOrder = ['as', 'grouped', 'type', 'enum', 'class', 'unknown', 'nullable', 'initial'] as const;

export function isOutput(text: string): boolean {
  return text.split('\n', 20).some((line) => line.trimStart().startsWith(MARK));
}

export function outputText(entries: readonly ClassEntry[]): string {
  const classes = entries.toSorted(
    (a, b) => compareNames(a.name ?? '', b.name ?? '') || compareNames(keyOf(a.class), keyOf(b.class)),
  );
  const references = classes
    .flatMap((entry) => [entry.class, ...[...entry.members.values()].flatMap((m) => [m.as, m.enum, m.class])])
    .filter(isReference);
  const { lines: imports, locals } = importsOf(references);
  const text = (value: unknown): string => {
    if (isReference(value)) return [locals.get(keyOf(value)) ?? value.path[0], ...value.path.slice(1)].join('.');
    if (Array.isArray(value)) return `[${value.map(text).join(', ')}]`;
    return typeof value === 'string' ? literal(value) : String(value);
  };
  const memberLine = ([field, member]: [string, MemberEntry]): string => {
    const said = entryOrder.filter((key) => member[key] !== undefined).map((key) => `${key}: ${text(member[key])}`);
    return `        ${IDENTIFIER.test(field) ? field : literal(field)}: { ${said.join(', ')} },`;
  };

  return [
    `${MARK} Do not edit it: run the command again.`,
    ...imports,
    '',
    'const declaredTypes: object = {',
    `  version: ${DECLARED_TYPES_VERSION},`,
    // The classes are behind a function, because an entity's file may import the context, and with it this file.
    '  classes: () => [',
    ...classes.flatMap((entry) => [
      '    {',
      `      class: ${text(entry.class)},`,
      ...(entry.name === undefined ? [] : [`      name: ${literal(entry.name)},`]),
      '      members: {',
      ...Array.from(entry.members, memberLine),
      '      },',
      '    },',
    ]),
    '  ],',
    '};',
    '',
    'export default declaredTypes;',
    '',
  ].join('\n');
}

/** Whether two texts differ only by what a formatter or git changes. */
export function saysTheSame(first: string, second: string): boolean {
  return essenceOf(first) === essenceOf(second);
}

function essenceOf(text: string): string {
  const tokens =
    text.match(/\/\/.*|\/\*[^]*?\*\/|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[\p{ID_Continue}$]+|[^\s,;]/gu) ?? [];
  const words = tokens
    .filter((token) => !/^\/[/*]/.test(token))
    .map((token) => (/^['"]/.test(token) ? `'${token.slice(1, -1).replace(/\\(['"])/g, '$1')}'` : token));
  // Imports may be put in another order, and keys in quotes.
  const body = Math.max(words.indexOf('const'), 0);
  const head = words.slice(0, body).join(' ');
  const imports = head.split(/ ?\bimport /).map((line) => line.split(' ').sort().join(' '));
  const unquoted = words.map((word, at) => (words[at + 1] === ':' ? word.replace(/^'(.*)'$/, '$1') : word));
  return JSON.stringify([imports.sort(), unquoted.slice(body)]);
}

function importsOf(references: readonly Reference[]): { lines: string[]; locals: Map<string, string> } {
  const globals = references.filter(({ from }) => from === undefined).map(({ name }) => name);
  const taken = new Set(['declaredTypes', 'Object', ...globals]);
  const locals = new Map<string, string>();
  const byModule = new Map<string, string[]>();
  for (const reference of references.toSorted((a, b) => compareNames(keyOf(a), keyOf(b)))) {
    const { from, name, path } = reference;
    if (from === undefined || locals.has(keyOf(reference))) continue;
    let local = name;
    for (let count = 2; taken.has(local); count++) local = `${name}_${count}`;
    taken.add(local);
    locals.set(keyOf(reference), local);
    byModule.set(from, [...(byModule.get(from) ?? []), local === path[0] ? local : `${path[0]} as ${local}`]);
  }
  const lines = Array.from(byModule, ([from, names]) => `import { ${names.join(', ')} } from ${literal(from)};`);
  return { lines, locals };
}

function isReference(value: unknown): value is Reference {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function keyOf({ from = '', path }: Reference): string {
  return `${from}\0${path[0]}`;
}
