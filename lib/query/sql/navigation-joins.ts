// Joins the rows that a query reaches through navigations. Each is joined once, in the select that it is reached from.
import * as sql from '../../database/sql/builders';
import type { Condition, FromInput, Term, Value } from '../../database/sql/tree';
import { toJsonKey } from '../../model/values';
import { hasChildTable, pointsToPrincipal, sameProperties, sidesOf } from '../../model/lookups';
import type { Navigation, Stored, ValueType } from '../../model/model';
import { typeOfRow } from '../tree/nodes';
import type { RowNode, RowVariable } from '../tree/query-tree';
import { ANY_JSON, columnAt, matching, parameterSql, storedAt, type Alias, type SqlScope } from './sql-scope';

/** @param current the innermost select, where the first row of a collection is joined: it may depend on any row in scope */
export function joinedAlias(
  scope: SqlScope,
  row: Exclude<RowNode, RowVariable>,
  current: Alias,
  showsSoftDeleted: boolean,
): Alias {
  const from = row.kind === 'first' ? current : scope.aliasOf(row.from);
  if (row.kind === 'link') return from.link!;
  const step = row.kind === 'reference' ? row.navigation : row.kind === 'element' ? (row.key ?? row.property) : row;
  if (!from.related.has(step)) {
    const alias = scope.newAlias(from.joins, true);
    const on = joinConditions(scope, row, from, alias);
    if (showsSoftDeleted && row.kind === 'reference') on!.push(...latestDependent(scope, row.navigation, alias));
    if (on) from.joins.push({ kind: 'left', source: { ...scope.visibleRows(typeOfRow(row)), alias: alias.name }, on });
    from.related.set(step, alias);
  }
  return from.related.get(step)!;
}

/** Undefined for a row that needs no join. Its alias is then told where its values are. */
function joinConditions(
  scope: SqlScope,
  row: Exclude<RowNode, { kind: 'row' | 'link' }>,
  from: Alias,
  alias: Alias,
): Term[] | undefined {
  const { dialect } = scope;
  switch (row.kind) {
    case 'carried':
      alias.values = new Map(Array.from(row.outputs, ([index, output]) => [index, from.outputs![output]!]));
      return undefined;
    case 'reference': {
      const { own, other } = sidesOf(row.navigation);
      return matching(dialect, alias, other, from, own);
    }
    case 'element': {
      const { property, key } = row;
      const { ownerKey, positionOrKey } = property.document!;
      if (!hasChildTable(property)) {
        const json = columnAt(dialect, from, property);
        alias.json = key
          ? sql.value({ kind: 'jsonMember', json, name: asJsonKey(key.type, scope.input(key)) }, ANY_JSON)
          : json;
        return undefined;
      }
      const ofOwner = matching(dialect, alias, ownerKey, from, property.declaringType.key.properties);
      if (!key) return ofOwner;
      return [...ofOwner, sql.compare(columnAt(dialect, alias, positionOrKey!), '=', parameterSql(scope, key))];
    }
    case 'first': {
      const { key } = typeOfRow(row);
      if (key.properties.length === 0) {
        const element = scope.subquery(row.select, () => [scope.aliasOf(row.row).json!]);
        alias.json = sql.subquery(element, ANY_JSON);
        return undefined;
      }
      const keyAt = (at: Alias): Value[] => key.properties.map((part) => columnAt(dialect, at, part));
      const firstKey = scope.subquery(row.select, () => keyAt(scope.aliasOf(row.row)));
      return [sql.binary(sql.row(keyAt(alias)), '=', sql.subquery(firstKey))];
    }
  }
}

/** A principal may have any number of soft-deleted dependents. Where it has no live one, the last of them is joined. */
function latestDependent(scope: SqlScope, navigation: Navigation, alias: Alias): Term[] {
  const { target, relationship } = navigation;
  const { softDelete: stamp, key } = target;
  const { foreignKey } = relationship;
  if (!stamp || pointsToPrincipal(navigation) || sameProperties(foreignKey, key.properties)) return [];
  const other = scope.newAlias();
  const keyAt = (at: Alias): Value => sql.row(key.properties.map((part) => storedAt(at, part)));
  const isLive = (at: Alias): Condition =>
    stamp.type.kind === 'boolean'
      ? { kind: 'isNotTrue', operand: storedAt(at, stamp) }
      : sql.isNull(storedAt(at, stamp));
  const isPreferred = sql.or([isLive(other), sql.binary(keyAt(other), '>', keyAt(alias))]);
  const conditions = [...matching(scope.dialect, other, foreignKey, alias, foreignKey), isPreferred];
  const hasPreferred = sql.exists({ ...scope.visibleRows(target), alias: other.name }, conditions);
  return [sql.or([isLive(alias), sql.not(hasPreferred)])];
}

// A function of its own, so that a cached statement keeps no query and none of its values alive.
function asJsonKey(type: ValueType, read: FromInput<Stored>): FromInput<string> {
  return (input) => toJsonKey(type, read(input));
}
