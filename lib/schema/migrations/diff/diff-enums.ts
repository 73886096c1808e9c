// The steps from the enums that migrations have recorded to those of the model.
import { tableLabel } from '../../../model/lookups';
import type { MigrationStep } from '../../../model/operations';
import type { Snapshot, TableSnapshot } from '../../../model/snapshot';
import { columnIn, findNamed, findTable, isRetyped, same, tableIn } from '../../snapshot-lookups';
import {
  convertedEnum,
  displacedValues,
  findEnum,
  mayHaveEnumType,
  movedValues,
  placeOf,
  removedValues,
} from '../steps/enum-changes';
import type { MigrationDraft } from '../steps/steps';

/** Adds the steps for the enums of those columns that the draft's table already has. */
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

/** Must come before any step that writes the new values, such as a seed or a fill, which would be moved as well. */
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

/**
 * Whether the model works on the database without this step. That holds for a new value, unless the column may have an
 * enum type of the database; and for migrations from before enums were recorded.
 */
export function onlyRecords(step: MigrationStep, schema: Snapshot): boolean {
  if (step.op !== 'setEnum') return false;
  const table = findTable(schema, step.table);
  const column = table && findNamed(table.columns, step.column);
  if (!column || step.renamed?.length || displacedValues(step, table).length > 0) return false;
  const removed = removedValues(step, table);
  if (!removed) return schema.tables.every(({ enums }) => !enums);
  return removed.length === 0 && (!step.values || !mayHaveEnumType(column));
}
