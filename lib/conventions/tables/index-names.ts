// Index names share one namespace with each other and with tables.
import type { Site } from '../../errors/edits';
import type { TableIndex } from '../../model/model';
import { fitName, withHash } from '../../model/names';
import type { PropertyDraft, TableDraft } from '../drafts/drafts';
import type { ModelBuild } from '../drafts/model-build';

export type IndexDraft = Omit<TableIndex, 'name' | 'properties'> & {
  name: string | undefined;
  properties: readonly PropertyDraft[];
};

/** Puts each distinct index on its table. Conventional names that would clash each end in a hash. */
export function nameIndexes(
  build: ModelBuild,
  drafts: ReadonlyMap<TableDraft, { site: Site; indexes: IndexDraft[] }>,
): void {
  const demand = new Map<string, number>();
  const claim = (table: TableDraft, name: string): string => {
    const slot = `${table.schema ?? ''}\0${name.toLowerCase()}`;
    demand.set(slot, (demand.get(slot) ?? 0) + 1);
    return slot;
  };
  const wishes = new Map<string, { table: TableDraft; index: IndexDraft; name: string; slot: string }>();
  for (const [table, { indexes }] of drafts) {
    claim(table, table.name);
    for (const index of indexes) {
      const columns = index.properties.map(({ column }) => column);
      const identity = JSON.stringify([table.schema, table.name, columns, index.unique, index.where, index.name]);
      const name = fitName(index.name ?? `${index.unique ? 'ux' : 'ix'}_${table.name}_${columns.join('_')}`);
      if (!wishes.has(identity)) wishes.set(identity, { table, index, name, slot: claim(table, name) });
    }
  }

  const given = new Set<string>();
  for (const [identity, { table, index, name, slot }] of wishes) {
    const { properties, unique, where, source } = index;
    if (index.name !== undefined && given.has(slot)) {
      build.report('invalid-option', drafts.get(table)!.site, source, `another index is called ${name} too`);
    }
    if (index.name !== undefined) given.add(slot);
    const isCrowded = index.name === undefined && demand.get(slot)! > 1;
    table.indexes.push({ name: isCrowded ? withHash(name, identity) : name, properties, unique, where, source });
  }
}
