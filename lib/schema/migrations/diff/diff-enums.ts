// The steps from the enums that migrations have recorded to those of the model.
import { tableLabel } from '../../../model/lookups';
import type { TableSnapshot } from '../../../model/snapshot';
import { findNamed, same } from '../../lists';
import { columnIn, isRetyped, tableIn } from '../../snapshot-lookups';
import { convertedEnum, findEnum, movedValues, placeOf } from '../steps/enum-changes';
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
