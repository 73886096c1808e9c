// The steps from the enums that migrations have recorded to those of the model, and what their reader should know.
import { listOf, literal } from '../../errors/wording';
import { tableLabel } from '../../model/lookups';
import type { MigrationStep, StepOf } from '../../model/operations';
import type { ColumnSnapshot, PlainValue, Snapshot, TableSnapshot } from '../../model/snapshot';
import type { Draft } from '../migrations/draft';
import { findNamed, findTable, tableIn } from '../snapshot-lookups';
import { findEnum, placeOf } from './apply-to-enums';
import { placeLabel } from './enum-values';

/** For the columns that the table has by now. */
export function addEnums(draft: Draft, wanted: TableSnapshot): void {
  const table = tableLabel(wanted);
  const had = tableIn(draft.schema, table);
  for (const old of had.enums ?? [])
    if (!findEnum(wanted, old)) draft.add({ op: 'setEnum', table, ...placeOf(old), values: null });
  for (const now of wanted.enums ?? []) {
    const old = findEnum(had, now)?.values;
    const isSame = old && lacking(old, now.values).length + lacking(now.values, old).length === 0;
    if (!isSame && findNamed(had.columns, now.column)) draft.add({ op: 'setEnum', table, ...now });
  }
}

/** The values that a step takes from an enum. Undefined if no migration has recorded what it had. */
export function removedBy(step: StepOf<'setEnum'>, table: TableSnapshot): PlainValue[] | undefined {
  const old = findEnum(table, step);
  return step.values ? old && lacking(old.values, step.values) : [];
}

/**
 * Whether the model works on the database without this step. So it is with a new value, unless the column may have an
 * enum type of the database; and with migrations from before enums were recorded.
 */
export function onlyRecords(step: MigrationStep, schema: Snapshot): boolean {
  if (step.op !== 'setEnum') return false;
  const table = findTable(schema, step.table);
  const column = table && findNamed(table.columns, step.column);
  if (!column) return false;
  const removed = removedBy(step, table);
  if (!removed) return schema.tables.every(({ enums }) => !enums);
  return removed.length === 0 && (!step.values || !mayHaveEnumType(column));
}

export function mayHaveEnumType({ type, dbType = {} }: ColumnSnapshot): boolean {
  const declared = typeof dbType === 'string' ? [dbType] : Object.values<string | undefined>(dbType);
  return type === 'string' && declared.some((it) => it && !/^\s*(n?(var)?char(acter)?|(ci)?text)\b/i.test(it));
}

/** @param schema as it is before the step */
export function removalNotes(step: StepOf<'setEnum'>, schema: Snapshot): string[] {
  const table = tableIn(schema, step.table);
  const removed = removedBy(step, table) ?? [];
  if (removed.length === 0) return [];
  return [
    `The enum of ${placeLabel(table, step)} loses ${listOf(removed.map(shown))}, so the step fails if a row still holds that.`,
    `Say what such rows get, as in renamed: ${renameExample(step, table)}, or change them with a step before.`,
    ...(typeof removed[0] === 'number' ? ['If other members of the enum got new numbers, list those too.'] : []),
  ];
}

export function renameExample(step: StepOf<'setEnum'>, table: TableSnapshot): string {
  const [from] = removedBy(step, table) ?? [];
  const [to] = lacking(step.values ?? [], findEnum(table, step)?.values ?? step.values ?? []);
  return `[{ from: ${shown(from)}, to: ${shown(to)} }]`;
}

function shown(value: PlainValue | undefined): string {
  return typeof value === 'string' ? literal(value) : String(value ?? '…');
}

function lacking(values: readonly PlainValue[], among: readonly PlainValue[]): PlainValue[] {
  return values.filter((value) => !among.includes(value));
}
