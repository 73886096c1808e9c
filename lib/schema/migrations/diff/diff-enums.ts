// The steps from the enums that migrations have recorded to those of the model, and what their reader should know.
import { listOf, literal } from '../../../errors/wording';
import { tableLabel } from '../../../model/lookups';
import type { MigrationStep, StepOf } from '../../../model/operations';
import type { ColumnSnapshot, PlainValue, Snapshot, TableSnapshot } from '../../../model/snapshot';
import type { MigrationDraft } from './draft';
import { columnIn, findNamed, findTable, isRetyped, same, tableIn } from '../../snapshot-lookups';
import { convertedEnum, findEnum, placeOf } from '../../enums/apply-to-enums';
import { displacedValues, movedValues } from '../../enums/enum-members';
import { placeLabel } from '../../enums/enum-values';

/** For the columns that the table has by now. */
export function addEnums(draft: MigrationDraft, wanted: TableSnapshot): void {
  const table = tableLabel(wanted);
  const had = tableIn(draft.schema, table);
  for (const old of had.enums ?? [])
    if (!findEnum(wanted, old)) draft.add({ op: 'setEnum', table, ...placeOf(old), values: null });
  for (const now of wanted.enums ?? []) {
    const old = findEnum(had, now);
    const isSame = old && same(old.members, now.members) && same([...old.values].sort(), [...now.values].sort());
    if (!isSame && findNamed(had.columns, now.column)) draft.add({ op: 'setEnum', table, ...now });
  }
}

/** Call it before any step that writes the new values, such as a seed or a fill, which would be moved as well. */
export function moveEnumMembers(draft: MigrationDraft, wanted: TableSnapshot): void {
  const table = tableLabel(wanted);
  const had = tableIn(draft.schema, table);
  for (const now of wanted.enums ?? []) {
    const old = findEnum(had, now);
    if (!old) continue;
    const [column, target] = [columnIn(had, now.column), columnIn(wanted, now.column)];
    if (column.computedSql !== undefined || !same(column.dbType, target.dbType)) continue;
    // Texts become digits while their column still holds text. Numbers become texts only once it does.
    const [fitting] = isRetyped(column, target) ? convertedEnum(now, target, column) : [now];
    const renamed = fitting ? movedValues(old, fitting) : [];
    if (renamed.length > 0) draft.add({ op: 'setEnum', table, ...fitting!, renamed });
  }
}

/** The old values of a step's enum that would be read as another member, and for which it has no pair. */
export function displacedBy(step: StepOf<'setEnum'>, table: TableSnapshot): PlainValue[] {
  const renamed = step.renamed?.map(({ from }) => from) ?? [];
  return lacking(displacedValues(findEnum(table, step), step), renamed);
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
  if (!column || step.renamed?.length || displacedBy(step, table).length > 0) return false;
  const removed = removedBy(step, table);
  if (!removed) return schema.tables.every(({ enums }) => !enums);
  return removed.length === 0 && (!step.values || !mayHaveEnumType(column));
}

export function mayHaveEnumType({ type, dbType = {} }: ColumnSnapshot): boolean {
  const declared = typeof dbType === 'string' ? [dbType] : Object.values<string | undefined>(dbType);
  return type === 'string' && declared.some((it) => it && !/^\s*(n?(var)?char(acter)?|(ci)?text)\b/i.test(it));
}

/** @param schema as it is before the step */
export function enumNotes(step: StepOf<'setEnum'>, schema: Snapshot): string[] {
  const table = tableIn(schema, step.table);
  const [label, lost] = [placeLabel(table, step), lostBy(step, table)];
  const moves = `Members of the enum of ${label} have other values now, so renamed rewrites their rows. If those hold the new values already, empty it.`;
  const losses = [
    `The enum of ${label} loses ${listOf(lost.map(shown))}, so the step fails if a row still holds that.`,
    `Say what such rows get, as in renamed: ${renameExample(step, table)}, or change them with a step before.`,
  ];
  return [...(step.renamed?.length ? [moves] : []), ...(lost.length > 0 ? losses : [])];
}

export function renameExample(step: StepOf<'setEnum'>, table: TableSnapshot): string {
  const { values, renamed = [] } = step;
  const [from] = lostBy(step, table);
  const taken = [...(findEnum(table, step)?.values ?? values ?? []), ...renamed.map(({ to }) => to)];
  const pairs = [...renamed, { from, to: lacking(values ?? [], taken)[0] }];
  return `[${pairs.map((pair) => `{ from: ${shown(pair.from)}, to: ${shown(pair.to)} }`).join(', ')}]`;
}

/** The old values that no row may hold when the step begins. */
function lostBy(step: StepOf<'setEnum'>, table: TableSnapshot): PlainValue[] {
  const removed = lacking(removedBy(step, table) ?? [], step.renamed?.map(({ from }) => from) ?? []);
  return [...new Set([...removed, ...displacedBy(step, table)])];
}

function shown(value: PlainValue | undefined): string {
  return typeof value === 'string' ? literal(value) : String(value ?? '…');
}

function lacking(values: readonly PlainValue[], among: readonly PlainValue[]): PlainValue[] {
  return values.filter((value) => !among.includes(value));
}
