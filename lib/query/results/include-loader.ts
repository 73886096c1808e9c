// Fetches the rows of a query's included collections, one level after another, without touching any entity.
import type { Run } from '../../database/session';
import type { Dialect } from '../../database/sql/dialect';
import { isKindOf, sidesOf, typeLabel } from '../../model/lookups';
import type { Property, Stored } from '../../model/model';
import type { Entry } from '../../tracking/entries/entry';
import type { KeyEquality } from '../../tracking/entries/key-equality';
import type { ColumnPlan, EntityPlan, RelatedPlan, ResultPlan } from '../planning/plan';
import { completeRows } from './child-tables';
import { MISSPELT_KEY, checkedTypeOf, mismatch, readColumn, readRow, sortedByKey, type RawRow } from './stored-rows';

/** The related rows for one key of the owners. */
class RowGroup {
  rows: RawRow[] | undefined = undefined;
  /** Made from the rows, once all statements have answered. */
  elements: object[] | undefined = undefined;
  /** The last owner that was added for this group. */
  owner: Entry | undefined = undefined;

  constructor(readonly key: readonly Stored[]) {}
}

/** The rows of one include's statement, and the entities that wait for them. */
class IncludeLevel {
  readonly groups = new Map<unknown, RowGroup>();
  readonly owners: Entry[] = [];
  /** Parallel to `owners`. An owner whose key has a null has no group. */
  readonly groupsOfOwners: (RowGroup | undefined)[] = [];
  /** Many-to-many rows that each list their owners' keys, and so are in no one group. */
  shared: readonly RawRow[] = [];

  /** @param ownerKey the properties of the owners that the rows are matched with */
  constructor(
    private readonly keys: KeyEquality,
    private readonly ownerKey: readonly Property[],
  ) {}

  /** The identity of the owners' key in these columns of a row. */
  identityIn(columns: readonly ColumnPlan[], raw: RawRow): unknown {
    if (columns.length === 1) return this.keys.identityOfValue(this.ownerKey[0], readColumn(columns[0]!, raw, NO_KEY));
    return this.keys.identityOfValues(this.ownerKey, valuesIn(columns, raw, NO_KEY));
  }

  groupFor(key: readonly Stored[]): RowGroup | undefined {
    const identity = this.keys.identityOfValues(this.ownerKey, key);
    let group = this.groups.get(identity);
    if (!group && identity !== undefined) this.groups.set(identity, (group = new RowGroup(key)));
    return group;
  }

  addOwner(owner: Entry, group: RowGroup | undefined): void {
    if (group?.owner === owner) return;
    if (group) group.owner = owner;
    this.owners.push(owner);
    this.groupsOfOwners.push(group);
  }
}

export class IncludeLoader {
  /** Each level comes after the level that leads to it. */
  readonly byPlan = new Map<RelatedPlan, IncludeLevel>();

  constructor(private readonly keys: KeyEquality) {}

  of(plan: RelatedPlan): IncludeLevel {
    let related = this.byPlan.get(plan);
    if (!related) this.byPlan.set(plan, (related = new IncludeLevel(this.keys, sidesOf(plan.navigation).own)));
    return related;
  }

  /** Fetching a level adds the next levels to `byPlan`, and the loop goes on to those. */
  async fetch(run: Run, dialect: Dialect, values: readonly unknown[]): Promise<void> {
    for (const [plan, related] of this.byPlan) {
      if (related.groups.size === 0) continue;
      const owners = [...related.groups.values()].map(({ key }) => key);
      const { rows } = await run(plan.template.statement({ values, owners }));
      if (!plan.standsAlone) await completeRows(run, dialect, this.keys, plan, rows);
      if (plan.ownerDecoder) related.shared = plan.sortedBy ? sortedByKey(plan.entity.row, rows) : rows;
      else sortIntoGroups(plan, rows, related);
      if (plan.standsAlone) continue;
      for (const raw of related.shared) this.gather(plan.entity, raw);
      for (const group of related.groups.values()) for (const raw of group.rows ?? []) this.gather(plan.entity, raw);
    }
  }

  /** Collects the keys for which the entities in this row need related rows. */
  gather(plan: ResultPlan, raw: RawRow): void {
    if (plan.kind === 'entity') this.gatherFor(plan, raw);
    else if (plan.kind === 'collection')
      for (const inner of raw[plan.position] as RawRow[]) this.gather(plan.item, inner);
    else if ('members' in plan && (plan.presence === undefined || raw[plan.presence] !== null))
      for (const [, member] of plan.members) this.gather(member, raw);
  }

  private gatherFor({ row, references, collections }: EntityPlan, raw: RawRow): void {
    if (row.presence !== undefined && raw[row.presence] === null) return;
    const type = row.type.hierarchy ? checkedTypeOf(row, readRow(row, raw)!, raw) : row.type;
    for (const { navigation, entity } of references)
      if (isKindOf(type, navigation.declaringType)) this.gatherFor(entity, raw);
    for (const { related, key } of collections)
      if (isKindOf(type, related.navigation.declaringType)) this.of(related).groupFor(valuesIn(key, raw, row.key));
  }
}

/** Appends the entity of a shared row to each group that the row lists. */
export function addToOwners(plan: RelatedPlan, raw: RawRow, item: object, groups: IncludeLevel['groups']): void {
  const { position, property } = plan.owner[0]!;
  for (const listed of JSON.parse(raw[position] as string) as unknown[]) {
    const key = plan.ownerDecoder!(listed);
    const group = groups.get(key);
    if (!group) throw mismatch(property, raw, NO_KEY, key === undefined ? typeLabel(property!.type) : MISSPELT_KEY);
    if (group.elements) group.elements.push(item);
    else group.elements = [item];
  }
}

function sortIntoGroups(plan: RelatedPlan, rows: readonly RawRow[], related: IncludeLevel): void {
  const { groups } = related;
  const { owner, entity, sortedBy } = plan;
  const { key } = entity.row;
  // The rows of one owner mostly come together, and a slice takes less memory than an array that has grown.
  for (let start = 0, end = 1; start < rows.length; start = end++) {
    const identity = related.identityIn(owner, rows[start]!);
    while (end < rows.length && related.identityIn(owner, rows[end]!) === identity) end++;
    const group = groups.get(identity);
    // A collation that KeyEquality cannot follow may match a key that is spelt differently. Such a row must not be
    // dropped silently.
    if (!group) throw mismatch(owner[0]!.property, rows[start]!, key, MISSPELT_KEY);
    if (!group.rows) group.rows = rows.slice(start, end);
    else for (let at = start; at < end; at++) group.rows.push(rows[at]!);
  }
  if (sortedBy) for (const group of groups.values()) group.rows &&= sortedByKey(entity.row, group.rows);
}

function valuesIn(columns: readonly ColumnPlan[], raw: RawRow, key: readonly ColumnPlan[]): Stored[] {
  return columns.map((column) => readColumn(column, raw, key));
}

const NO_KEY: readonly ColumnPlan[] = [];
