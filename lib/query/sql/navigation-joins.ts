// The rows that others lead to. Each is joined once, in the select that it is reached from.
import type { Bind } from '../../database/sql/dialect';
import { toJsonKey } from '../../model/json-values';
import { hasChildTable, pointsToPrincipal, sameProperties, sidesOf } from '../../model/lookups';
import type { Navigation, Stored, ValueType } from '../../model/model';
import { isLive } from '../../model/sql-fragments';
import { typeOfRow } from '../tree/nodes';
import { columnAt, jsonMemberSql, matching, nameAt, type Alias, type SqlScope } from './sql-scope';
import type { RowNode, RowVariable } from '../tree/query-tree';

/** @param current the innermost select, where the first row of a collection is joined: it may depend on any row in sight */
export function reachedAlias(
  scope: SqlScope,
  row: Exclude<RowNode, RowVariable>,
  current: Alias,
  showsSoftDeleted: boolean,
): Alias {
  const from = row.kind === 'first' ? current : scope.aliasOf(row.from);
  if (row.kind === 'link') return from.link!;
  const way = row.kind === 'reference' ? row.navigation : row.kind === 'element' ? (row.key ?? row.property) : row;
  if (!from.reached.has(way)) {
    const alias = scope.newAlias(from.joins, true);
    const on = conditionsFor(scope, row, from, alias);
    if (showsSoftDeleted && row.kind === 'reference') on!.push(...latestDependent(scope, row.navigation, alias));
    if (on) from.joins.push(`left join ${scope.table(typeOfRow(row))} as ${alias.name} on ${on.join(' and ')}`);
    from.reached.set(way, alias);
  }
  return from.reached.get(way)!;
}

/** Undefined for a row that needs no join. */
function conditionsFor(
  scope: SqlScope,
  row: Exclude<RowNode, { kind: 'row' | 'link' }>,
  from: Alias,
  alias: Alias,
): string[] | undefined {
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
      const { ownerKey, place } = property.document!;
      if (!hasChildTable(property)) {
        const whole = columnAt(dialect, from, property);
        alias.document = key ? jsonMemberSql(dialect, whole, asJsonKey(key.type, scope.bind(key))) : whole;
        alias.json = alias.document.sql;
        return undefined;
      }
      const under =
        key &&
        dialect.expressions.compare('=', columnAt(dialect, alias, place!), {
          kind: 'parameter',
          type: key.type,
          bind: scope.bind(key),
        });
      return [
        ...matching(dialect, alias, ownerKey, from, property.declaringType.key.properties),
        ...(under ? [under] : []),
      ];
    }
    case 'first': {
      const { key } = typeOfRow(row);
      if (key.properties.length === 0) {
        alias.json = `(${scope.subquery(row.select, () => [scope.aliasOf(row.row).json!])})`;
        return undefined;
      }
      const keyAt = (at: Alias): string[] => key.properties.map((part) => columnAt(dialect, at, part).sql);
      return [`(${keyAt(alias).join(', ')}) = (${scope.subquery(row.select, () => keyAt(scope.aliasOf(row.row)))})`];
    }
  }
}

/** Beside its live dependent, a principal may have any number of soft-deleted ones. The last stands in for a live one. */
function latestDependent(scope: SqlScope, navigation: Navigation, alias: Alias): string[] {
  const { target, relationship } = navigation;
  const { softDelete: stamp, key } = target;
  const { foreignKey } = relationship;
  if (!stamp || pointsToPrincipal(navigation) || sameProperties(foreignKey, key.properties)) return [];
  const rival = scope.newAlias();
  const keyAt = (at: Alias): string => `(${key.properties.map((part) => nameAt(at, part)).join(', ')})`;
  const outranks = `(${isLive(stamp, nameAt(rival, stamp))} or ${keyAt(rival)} > ${keyAt(alias)})`;
  const conditions = [...matching(scope.dialect, rival, foreignKey, alias, foreignKey), outranks].join(' and ');
  const rivals = `select 1 from ${scope.table(target)} as ${rival.name} where ${conditions}`;
  return [`(${isLive(stamp, nameAt(alias, stamp))} or not exists (${rivals}))`];
}

function asJsonKey(type: ValueType, bind: Bind<Stored>): Bind<string> {
  return (encode) => bind((key) => encode(toJsonKey(type, key)));
}
