// What a select reads its rows from.
import * as sql from '../../database/sql/builders';
import type { Dialect } from '../../database/sql/dialect';
import type { JsonElements, Relation, SelectItem, Source, SqlQuery, Term, Value } from '../../database/sql/tree';
import { hasChildTable, joinTypeOf, linkColumns, mayLinkTwice, sidesOf } from '../../model/lookups';
import type { Navigation, Property, ValueType } from '../../model/model';
import { STRING, column, columnsOfFamily } from '../tree/nodes';
import type { DerivedSource, PageSource, RowVariable, SelectNode } from '../tree/query-tree';
import { columnsOnLink, isPaged, originOf, wholeOrder } from '../tree/select-operators';
import { callSql, normalised, rowNumberSql, userSql, valueSql } from './expression-sql';
import { familyColumnName } from './hierarchy-sql';
import { ANY_JSON, columnAt, matching, ownerKeys, rowCountSql, storedAt, type Alias, type SqlScope } from './sql-scope';

export interface SelectSource {
  readonly from: Source;
  readonly conditions?: readonly Term[];
  /** For related rows: the key of the owner that each belongs to. */
  readonly owner?: readonly Value[];
  /** Where it has more row variables than the select's own. */
  readonly aliases?: ReadonlyMap<RowVariable, Alias>;
}

export function sourceSql(scope: SqlScope, { source, row }: SelectNode, alias: Alias): SelectSource {
  const { dialect } = scope;
  const table = (rows?: Relation): Source => ({ ...scope.visibleRows(row.type!, rows), alias: alias.name });
  switch (source.kind) {
    case 'table':
      return { from: table() };
    case 'statement': {
      const given = userSql(scope, source.sql);
      alias.ordinal = sql.output(alias.name, '#n');
      alias.isFromSql = true;
      const query = source.ordered ? scope.selectFrom([sql.ALL, sql.as(rowNumberSql(scope, []), '#n')], given) : given;
      return { from: table({ kind: 'derived', query }) };
    }
    case 'page':
      return pageSql(scope, source, alias);
    case 'derived':
      return { from: derivedSql(scope, source, alias) };
    case 'array':
      return { from: jsonElements(valueSql(scope, source.json), 'array', alias) };
    case 'elements': {
      const { owner, property } = source;
      const { container, ownerKey } = property.document!;
      const key = property.declaringType.key.properties;
      if (hasChildTable(property))
        return { from: table(), conditions: matching(dialect, alias, ownerKey, scope.aliasOf(owner), key) };
      const json = valueSql(scope, column(owner, property));
      return { from: jsonElements(json, container!.kind === 'map' ? 'object' : 'array', alias) };
    }
    case 'children':
      return ofOwners(scope, table(), alias, source.document.ownerKey, source.document.ownerKey);
    case 'items':
    case 'related': {
      const from = table();
      const { navigation } = source;
      if (source.kind === 'related' && source.shared) return { from, owner: [joinOwners(scope, navigation, alias)] };
      const { own, other } = sidesOf(navigation);
      if (navigation.onward) alias.link = joinLinks(scope, navigation, alias, linksOf(scope, navigation));
      const near = alias.link ?? alias;
      if (source.kind === 'related') return ofOwners(scope, from, near, other, own);
      return { from, conditions: matching(dialect, near, other, scope.aliasOf(source.owner), own) };
    }
  }
}

/** A union, a grouping or another select of computed values. Its columns are named `o0`, `o1` and so on. */
export function derivedSql(scope: SqlScope, { branches, outputs, grouped }: DerivedSource, alias: Alias): Source {
  const { dialect } = scope;
  const inner: Value[] = [];
  const queries = branches.map(({ select, own }, branch) => {
    const columns = (): SelectItem[] =>
      outputs.map(({ values, type, verbatim, aggregate }, at) => {
        const given = valueSql(scope, values[branch]!);
        const value =
          !verbatim && !aggregate && (grouped || branches.length > 1) ? groupable(dialect, given, type) : given;
        const nullable = value.nullable || (inner[at]?.nullable ?? false);
        inner[at] = sql.output(undefined, `o${at}`, { ...value, nullable });
        // Beside a column of the other branch, a bare null takes that column's very type.
        return sql.as(verbatim && values[branch]!.kind === 'null' ? sql.NULL : value, `o${at}`);
      });
    const query = scope.subquery(select, () => (outputs.length === 0 ? [sql.ONE] : columns()), own);
    return branches.length > 1 && isPaged(select) ? scope.selectFrom([sql.ALL], query) : query;
  });
  const results = outputs.map(({ aggregate, type }, at) =>
    aggregate ? callSql(dialect, aggregate, [inner[at]!], type) : inner[at]!,
  );
  alias.outputs = results.map((result, at) =>
    sql.output(alias.name, `o${at}`, { ...result, nullable: result.nullable || alias.optional }),
  );
  const rows: SqlQuery = { kind: 'unionAll', queries };
  if (!grouped) return sql.derived(rows, alias.name);
  const columns = results.map((result, at) => sql.as(result, `o${at}`));
  const groupBy = inner.filter((_, at) => !outputs[at]!.aggregate);
  return sql.derived(scope.selectFrom(columns, rows, groupBy), alias.name);
}

/** An indexed integer stays bare, so that the index can serve the grouping. */
function groupable(dialect: Dialect, value: Value, type: ValueType): Value {
  const staysBare = value.type.kind === 'int' && type.kind === 'int' && value.stored?.isIndexed;
  return normalised(dialect, staysBare ? { ...value, stored: undefined } : value, type);
}

/**
 * A page as a subquery, which selects all that its row variables have, as `p0`, `p1` and so on. Related rows are paged
 * within each owner, by numbering them.
 */
function pageSql(scope: SqlScope, { select, computed }: PageSource, alias: Alias): SelectSource {
  const origin = originOf(select);
  const columns: SelectItem[] = [];
  const carry = (value: Value): Value => {
    const name = `p${columns.length}`;
    columns.push(sql.as(value, name));
    return sql.value({ kind: 'output', table: alias.name, name }, value, value.origin);
  };
  const carried = (inner: Alias, properties: readonly Property[]): Alias => ({
    ...scope.newAlias(alias.joins, inner.optional),
    columns: new Map(properties.map((property) => [property.index, carry(storedAt(inner, property))])),
    outputs: inner.outputs?.map(carry),
    json: inner.json && carry(inner.json),
    isFromSql: inner.isFromSql,
  });
  const aliases = new Map<RowVariable, Alias>();
  let owner: readonly Value[] = [];
  let number: Value | undefined;
  const query = scope.subquery(select, (inner) => {
    for (const row of select.variables) {
      const own = scope.aliasOf(row);
      const outer = carried(own, row.type && !own.json ? columnsOfFamily(row.type) : []);
      if (own.ordinal && (origin.kind !== 'statement' || origin.ordered)) outer.ordinal = carry(own.ordinal);
      if (own.link && 'navigation' in origin) outer.link = carried(own.link, columnsOnLink(origin.navigation));
      aliases.set(row, outer);
    }
    if (computed) {
      const outputs = computed.values.map((value) => valueSql(scope, value)).map(carry);
      aliases.set(computed.row, { ...scope.newAlias(alias.joins), outputs });
    }
    owner = inner.map(carry);
    const partitionBy = inner.map((part) => sql.sortKey({ ...part, stored: undefined }));
    if (origin.kind === 'related') number = carry(rowNumberSql(scope, wholeOrder(select), partitionBy));
    return columns;
  });
  const from = sql.derived(query, alias.name);
  if (!number) return { from, aliases };
  const place = select.skip ? sql.binary(number, '-', rowCountSql(scope, select.skip)) : number;
  const conditions = [sql.binary(place, '>', sql.constant(0))];
  if (select.take) conditions.push(sql.binary(place, '<=', rowCountSql(scope, select.take)));
  return { from, aliases, owner, conditions };
}

function jsonElements(json: Value, container: JsonElements['container'], alias: Alias): Source {
  const source: JsonElements = { kind: 'jsonElements', json, container, alias: alias.name };
  alias.json = sql.value({ kind: 'jsonElement', source, part: 'value' }, ANY_JSON);
  alias.ordinal = sql.value({ kind: 'jsonElement', source, part: 'ordinal' });
  return source;
}

/** The rows in which `matched` is the `key` of one of the owners that the statement is run for. */
function ofOwners(
  scope: SqlScope,
  from: Source,
  alias: Alias,
  matched: readonly Property[],
  key: readonly Property[],
): Required<Omit<SelectSource, 'aliases'>> {
  const owner = matched.map((property) => columnAt(scope.dialect, alias, property));
  const types = key.map(({ type }) => type);
  return { from, owner, conditions: [sql.inList(owner, ownerKeys, types)] };
}

/** The join rows of a many-to-many collection, with each link once. */
function linksOf(scope: SqlScope, navigation: Navigation): Relation {
  const { relationship, onward, position } = navigation;
  const links = scope.visibleRows(joinTypeOf(relationship, onward!));
  if (!mayLinkTwice(navigation)) return links;
  const all = scope.newAlias();
  const groupBy = linkColumns(navigation).map((part) => storedAt(all, part));
  const columns: SelectItem[] = [...groupBy];
  if (position) {
    const value = sql.aggregate('min', storedAt(all, position));
    columns.push({ kind: 'as', value, name: familyColumnName(position), isColumn: true });
  }
  return { kind: 'derived', query: sql.select({ columns, from: { ...links, alias: all.name }, groupBy }) };
}

function joinLinks(scope: SqlScope, { onward }: Navigation, target: Alias, links: Relation): Alias {
  const alias = scope.newAlias(target.joins);
  const on = matching(scope.dialect, alias, onward!.foreignKey, target, onward!.principalKey.properties);
  target.joins.push({ kind: 'inner', source: { ...links, alias: alias.name }, on });
  return alias;
}

/** Gives the keys of all the owners that an item is linked to, as one text. */
function joinOwners(scope: SqlScope, navigation: Navigation, target: Alias): Value {
  const { own, other } = sidesOf(navigation);
  const link = scope.newAlias();
  const links = { ...linksOf(scope, navigation), alias: link.name };
  const { from, owner, conditions } = ofOwners(scope, links, link, other, own);
  const item = navigation.onward!.foreignKey.map((part) => storedAt(link, part));
  const owners = sql.as(sql.value({ kind: 'keyList', value: owner[0]! }), '#owners');
  const query = sql.select({ columns: [...item, owners], from, where: conditions, groupBy: item });
  const { name } = joinLinks(scope, navigation, target, { kind: 'derived', query });
  return sql.output(name, '#owners', { type: STRING, nullable: false });
}
