// The text of a migration file and of snapshot.json. Text from the model cannot become code: it is always a string
// literal, or stays on the line of its comment.
import { literal } from '../../../errors/wording';
import { tableLabel } from '../../../model/lookups';
import { compareNames } from '../../../model/names';
import type { MigrationStep } from '../../../model/operations';
import type { Snapshot, TableName } from '../../../model/snapshot';
import { sortedData } from '../../lists';

const WIDTH = 120;

/** A step as it is written, with what its reader should know. */
export interface NotedStep {
  readonly step: MigrationStep;
  readonly notes: readonly string[];
  /** Options that are written as `undefined`, for the reader to fill in. */
  readonly blanks: readonly string[];
}

export function migrationText(up: readonly NotedStep[], down: readonly NotedStep[]): string {
  const list = (steps: readonly NotedStep[]): string =>
    steps.length === 0 ? '[]' : `[\n${steps.map(stepText).join('')}  ]`;
  return (
    "import type { Migration } from 'kindred-orm';\n\n" +
    `export default {\n  format: 1,\n  up: ${list(up)},\n  down: ${list(down)},\n} satisfies Migration;\n`
  );
}

export function snapshotText({ tables, views }: Snapshot): string {
  const sorted = <Item>(items: readonly Item[], key: (item: Item) => string): Item[] =>
    items
      .map((item) => [key(item), item] as const)
      .sort(([a], [b]) => compareNames(a, b))
      .map(([, item]) => item);
  const byName = (items: readonly TableName[]): unknown =>
    sorted(items, tableLabel).map((item) => ({ name: item.name, ...(sortedData(item) as object) }));
  const stable = tables.map((table) => ({
    ...table,
    // Enums are left out, so that a snapshot.json from before migrations recorded them still matches.
    enums: undefined,
    columns: byName(table.columns),
    foreignKeys: byName(table.foreignKeys),
    indexes: byName(table.indexes),
    checks: byName(table.checks),
    seeds: sorted(table.seeds, (row) => JSON.stringify([table.key.map((name) => row[name]), sortedData(row)])),
  }));
  return `${JSON.stringify({ format: 1, tables: byName(stable), views: byName(views) }, undefined, 2)}\n`;
}

export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]/gu, ' ');
}

const BLANK = Symbol();

function stepText({ step, notes, blanks }: NotedStep): string {
  const value = { ...step, ...Object.fromEntries(blanks.map((name) => [name, BLANK])) };
  return `${notes.map((note) => `    // ${oneLine(note)}\n`).join('')}    ${code(value, '    ', 0)},\n`;
}

/** On one line if it fits after `taken` characters and the indent. */
function code(value: unknown, indent: string, taken: number): string {
  if (value === BLANK) return 'undefined';
  if (typeof value === 'string')
    return literal(value).replace(/[\u2028\u2029]/g, (it) => `\\u${it.charCodeAt(0).toString(16)}`);
  if (typeof value !== 'object' || value === null) return String(value);
  const isList = Array.isArray(value);
  const inner = `${indent}  `;
  const parts = Object.entries(value).flatMap(([key, member]) => {
    const label = isList ? '' : `${keyText(key)}: `;
    return member === undefined ? [] : label + code(member, inner, label.length);
  });
  const line = isList ? `[${parts.join(', ')}]` : parts.length === 0 ? '{}' : `{ ${parts.join(', ')} }`;
  const isTable = isList && value.length > 1 && typeof value[0] === 'object';
  if (!isTable && !line.includes('\n') && indent.length + taken + line.length < WIDTH) return line;
  return `${isList ? '[' : '{'}\n${parts.map((part) => `${inner}${part},\n`).join('')}${indent}${isList ? ']' : '}'}`;
}

function keyText(key: string): string {
  // As a plain key, `__proto__` would set the prototype.
  if (key === '__proto__') return `[${literal(key)}]`;
  return /^[A-Za-z_$][\w$]*$/.test(key) ? key : code(key, '', 0);
}
