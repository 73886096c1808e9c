// Pass: the foreign key constraints of each table: those of relationships, and those that tie an entity's parts.
import { foreignKeyName, memberCase } from '../../model/names';
import type { ModelBuild, RelationshipDraft, TableDraft } from '../drafts/drafts';
import { addElementColumn } from '../properties/documents';
import { copyToKeyTable, tableForUniqueness, tablesWith, typeHaving } from './index-placement';
import { tablesOfOwnColumns } from './tables';

/** Pass: gives each child table the key of its owner, before tables are laid out. */
export function linkChildTables(build: ModelBuild): void {
  for (const element of build.elementTypes) {
    const { document, declaringType: owner } = element.partOf!;
    if (document!.storage !== 'table' || owner.partOf) continue;
    const targetColumns = owner.key.properties;
    const columns = targetColumns.map(({ name, type, converter, dbType }) => {
      const column = addElementColumn(build, element, foreignKeyName(memberCase(owner.name), name), type.kind);
      return Object.assign(column, { type, converter, dbType, required: true });
    });
    Object.assign(document!, { ownerKey: columns, marker: columns[0] });
    element.key.properties.unshift(...columns);
    const tables = tablesOfOwnColumns(owner);
    const target = tables.length === 1 ? tables[0]! : owner.tables[0]!;
    element.table.foreignKeys.push({ columns, target, targetColumns, onDelete: 'cascade', relationship: undefined });
  }
}

export function placeForeignKeys(build: ModelBuild): void {
  for (const type of build.entityTypes) {
    const [target, table] = type.tables.slice(-2);
    const columns = type.key.properties;
    if (table && target)
      table.foreignKeys.push({ columns, target, targetColumns: columns, onDelete: 'cascade', relationship: undefined });
    for (const relationship of type.foreignKeys)
      if (relationship.constraint && !relationship.failed) placeForeignKey(build, relationship);
  }
}

function placeForeignKey(build: ModelBuild, relationship: RelationshipDraft): void {
  const { dependent, foreignKey: columns, principal, principalKey, site } = relationship;
  const targetColumns = principalKey.properties;
  const referred = principalKey === principal.key ? principal : typeHaving(targetColumns);
  const target = tableForUniqueness(build, referred, targetColumns, site);
  if (!target) return;
  const [first] = dependent.tables as [TableDraft];
  const tables = tablesWith(build, dependent, columns, site);
  // A copy of the foreign key in the hierarchy's key table must be cleared together with the original.
  if (first.keysOnly && columns.some((part) => first.columns.includes(part) && !first.key.includes(part))) {
    copyToKeyTable(build, dependent, columns, site);
    tables.push(first);
  }
  // SQL's SET NULL clears every column, which a required one does not allow.
  const cannotClear = relationship.onDelete === 'setNull' && columns.some(({ required }) => required);
  const onDelete = cannotClear ? 'restrict' : relationship.onDelete;
  for (const table of tables) {
    table.foreignKeys.push({ columns, target, targetColumns, onDelete, relationship });
    if (onDelete === 'cascade' && table !== first) table.deletesWhole ??= first;
  }
}
