// Plans the writes to child tables. A value stored in a child table is replaced as a whole, like one in a column.
import { elementRows } from '../../model/document-json';
import { documentsOf } from '../../model/documents';
import { emptyRow } from '../../model/instances';
import { hasChildTable } from '../../model/lookups';
import type { Document, Property, Stored } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import type { Cell } from '../../tracking/entries/cells';
import type { Batch, RowWrite, WriteCommand } from './write-commands';

/** Nothing refers to child rows, so they can be written last. Those of a deleted owner are deleted by cascade. */
export function childRowBatches({ types }: ChangeSet, writes: readonly Change[]): Batch[] {
  if (!types.some((type) => documentsOf(type).some(hasChildTable))) return [];
  const batches = new Map<Property, [deletes: Batch, inserts: Batch]>();
  for (const change of writes) {
    for (const property of change.kind === 'delete' ? [] : documentsOf(change.type)) {
      if (!hasChildTable(property) || !(change.sets(property) || change.reusedRow)) continue;
      const document = property.document!;
      if (!batches.has(property)) batches.set(property, emptyBatches(document));
      const [deletes, inserts] = batches.get(property)!;
      const write = (row: Cell[]): RowWrite => {
        for (const [part, { index }] of document.ownerKey.entries())
          row[index] = change.values[change.type.key.properties[part]!.index]!;
        return { change, values: row, found: row };
      };
      if (change.kind === 'update' || change.reusedRow) deletes.rows.push(write(emptyRow(document.element)));
      for (const row of rowsIn(document, change.values[property.index] as string | null)) inserts.rows.push(write(row));
    }
  }
  return [...batches.values()].flat();
}

function rowsIn(document: Document, json: string | null): Stored[][] {
  const { container, positionOrKey } = document;
  return (json === null ? [] : elementRows(document, JSON.parse(json))).map(({ row }, position) => {
    if (container && container.kind !== 'map') row[positionOrKey!.index] = position;
    return row;
  });
}

function emptyBatches({ element, ownerKey }: Document): [deletes: Batch, inserts: Batch] {
  const { table } = element;
  const common = { root: element, table, readBack: [], tokens: [], nullTokens: [] };
  const remove: WriteCommand = { ...common, kind: 'delete', columns: [], key: ownerKey, deletesAllMatches: true };
  return [
    { command: remove, rows: [], counts: false },
    { command: { ...common, kind: 'insert', columns: table.columns, key: [] }, rows: [], counts: false },
  ];
}
