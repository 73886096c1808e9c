// What a select reads its rows from.
import type { SqlExpression } from '../../database/sql/dialect';
import { hasChildTable, joinTypeOf, linkColumns, mayLinkTwice, sidesOf } from '../../model/lookups';
import type { Navigation, Property } from '../../model/model';
import { aggregateSql, groupable } from './call-sql';
import { orderBySql, userSql, valueSql } from './expression-sql';
import { columnName, columnsOfFamily } from './hierarchy-sql';
import { STRING, column } from '../tree/nodes';
import { asItIs, columnAt, expression, matching, nameAt, type Alias, type SqlScope } from './sql-scope';
import { columnsOnLink, isPaged, originOf, wholeOrder } from '../tree/select-operators';
import type { DerivedSource, PageSource, RowVariable, SelectNode } from '../tree/query-tree';

export interface Source {
  readonly from: string;
  readonly conditions?: readonly string[];
  /** For related rows: the key of the owner that each belongs to. */
  readonly owner?: readonly SqlExpression[];
  /** Where it has more row variables than the select's own. */
  readonly aliases?: ReadonlyMap<RowVariable, Alias>;
}

export function sourceSql(scope: SqlScope, { source, row }: SelectNode, alias: Alias): Source {
  const { dialect } = scope;
  const table = (rows?: string): string => `${scope.table(row.type!, rows)} as ${alias.name}`;
  switch (source.kind) {
    case 'table':
      return { from: table() };
    case 'statement': {
      // It becomes a subquery, which cannot end as a statement may.
      const text = userSql(scope, source.sql).replace(/;\s*$/, '\n');
      alias.ordinal = `${alias.name}."#n"`;
      alias.isFromSql = true;
      return {
        from: table(`(${source.ordered ? scope.selectFrom(['*', 'row_number() over () as "#n"'], text) : text})`),
      };
    }
    case 'page':
      return pageSql(scope, source, alias);
    case 'derived':
      return { from: derivedSql(scope, source, alias) };
    case 'array':
      return jsonElements(scope, valueSql(scope, source.json).sql, 'array', alias);
    case 'elements': {
      const { owner, property } = source;
      const { container, ownerKey } = property.document!;
      if (hasChildTable(property))
        return {
          from: table(),
          conditions: matching(dialect, alias, ownerKey, scope.aliasOf(owner), property.declaringType.key.properties),
        };
      return jsonElements(
        scope,
        valueSql(scope, column(owner, property)).sql,
        container!.kind === 'map' ? 'object' : 'array',
        alias,
      );
    }
    case 'children':
      return ofOwners(scope, table(), alias, source.document.ownerKey, source.document.ownerKey);
    case 'items':
    case 'related': {
      const from = table();
      if (source.kind === 'related' && source.shared)
        return { from, owner: [joinOwners(scope, source.navigation, alias)] };
      const { own, other } = sidesOf(source.navigation);
      const near = source.navigation.onward
        ? (alias.link = joinLinks(scope, source.navigation, alias, linksOf(scope, source.navigation)))
        : alias;
      if (source.kind === 'related') return ofOwners(scope, from, near, other, own);
      return { from, conditions: matching(dialect, near, other, scope.aliasOf(source.owner), own) };
    }
  }
}

export function derivedSql(scope: SqlScope, { branches, outputs, grouped }: DerivedSource, alias: Alias): string {
  const { dialect } = scope;
  const inner: SqlExpression[] = [];
  const selects = branches.map(({ select, own }, branch) => {
    const columns = (): string[] =>
      outputs.map(({ values, type, verbatim, aggregate }, at) => {
        const given = valueSql(scope, values[branch]!);
        const value =
          !verbatim && !aggregate && (grouped || branches.length > 1) ? groupable(dialect, given, type) : given;
        inner[at] = {
          ...value,
          sql: `o${at}`,
          origin: undefined,
          jsonPath: undefined,
          nullable: value.nullable || (inner[at]?.nullable ?? false),
        };
        // Beside a column of the other branch, a null takes that column's very type.
        return `${verbatim && values[branch]!.kind === 'null' ? 'null' : value.sql} as o${at}`;
      });
    const sql = scope.subquery(select, () => (outputs.length === 0 ? ['1'] : columns()), own);
    return branches.length > 1 && isPaged(select) ? scope.selectFrom(['*'], sql) : sql;
  });
  const results = outputs.map(({ aggregate, type }, at) =>
    aggregate ? aggregateSql(dialect, aggregate, inner[at]!, type) : inner[at]!,
  );
  alias.outputs = results.map((result, at) => ({
    ...result,
    sql: `${alias.name}.o${at}`,
    nullable: result.nullable || alias.optional,
  }));
  const rows = selects.join(' union all ');
  const groups = inner.filter((_, at) => !outputs[at]!.aggregate).map(({ sql }) => sql);
  return `(${
    grouped
      ? scope.selectFrom(
          results.map(({ sql }, at) => `${sql} as o${at}`),
          rows,
          groups,
        )
      : rows
  }) as ${alias.name}`;
}

/** Carries out all that its row variables have. Related rows are paged within each owner, by numbering them. */
function pageSql(scope: SqlScope, { select, computed }: PageSource, alias: Alias): Source {
  const origin = originOf(select);
  const columns: string[] = [];
  const carry = (sql: string): string => `${alias.name}.p${columns.push(`${sql} as p${columns.length}`) - 1}`;
  const carryAll = (values: readonly SqlExpression[]): SqlExpression[] =>
    values.map((value) => ({ ...value, sql: carry(value.sql), jsonPath: undefined }));
  const carried = (inner: Alias, properties: readonly Property[]): Alias => ({
    ...scope.newAlias(alias.joins, inner.optional),
    names: new Map(properties.map((property) => [property.index, carry(nameAt(inner, property))])),
    outputs: inner.outputs && carryAll(inner.outputs),
    json: inner.json && carry(inner.json),
    isFromSql: inner.isFromSql,
  });
  const aliases = new Map<RowVariable, Alias>();
  let owner: readonly SqlExpression[] = [];
  let number = '';
  const from = scope.subquery(select, (inner) => {
    for (const row of select.variables) {
      const own = scope.aliasOf(row);
      const outer = carried(own, row.type && own.json === undefined ? columnsOfFamily(row.type) : []);
      if (own.ordinal && (origin.kind !== 'statement' || origin.ordered)) outer.ordinal = carry(own.ordinal);
      if (own.link && 'navigation' in origin) outer.link = carried(own.link, columnsOnLink(origin.navigation));
      aliases.set(row, outer);
    }
    if (computed) {
      const outputs = carryAll(computed.values.map((value) => valueSql(scope, value)));
      aliases.set(computed.row, { ...scope.newAlias(alias.joins), outputs });
    }
    owner = carryAll(inner);
    const partition = inner.map((part) => scope.dialect.expressions.sortKey({ ...part, stored: undefined })).join(', ');
    if (origin.kind === 'related')
      number = carry(`row_number() over (partition by ${partition} ${orderBySql(scope, wholeOrder(select))})`);
    return columns;
  });
  const source = { from: `(${from}) as ${alias.name}`, aliases };
  if (origin.kind !== 'related') return source;
  const place = select.skip ? `${number} - ${scope.bind(select.skip)(asItIs)}` : number;
  return {
    ...source,
    owner,
    conditions: [`${place} > 0`, ...(select.take ? [`${place} <= ${scope.bind(select.take)(asItIs)}`] : [])],
  };
}

function jsonElements({ dialect }: SqlScope, json: string, kind: 'array' | 'object', alias: Alias): Source {
  const { from, value, ordinal } = dialect.json.elements(json, kind, alias.name);
  Object.assign(alias, { json: value, ordinal });
  return { from };
}

/** The rows in which `matched` is the `key` of one of the owners that the statement is run for. */
function ofOwners(
  scope: SqlScope,
  from: string,
  alias: Alias,
  matched: readonly Property[],
  key: readonly Property[],
): Required<Omit<Source, 'aliases'>> {
  const owner = matched.map((property) => columnAt(scope.dialect, alias, property));
  return {
    from,
    owner,
    conditions: [
      scope.dialect.expressions.inList(
        owner,
        key.map(({ type }) => type),
        scope.bindOwners(),
      ),
    ],
  };
}

/** The join rows of a many-to-many collection, with each link once. */
function linksOf(scope: SqlScope, navigation: Navigation): string {
  const { relationship, onward, position } = navigation;
  const links = scope.table(joinTypeOf(relationship, onward!));
  if (!mayLinkTwice(navigation)) return links;
  const all = scope.newAlias();
  const same = linkColumns(navigation).map((part) => nameAt(all, part));
  const earliest = position ? [`min(${nameAt(all, position)}) as ${columnName(position)}`] : [];
  return `(select ${[...same, ...earliest].join(', ')} from ${links} as ${all.name} group by ${same.join(', ')})`;
}

function joinLinks(scope: SqlScope, { onward }: Navigation, target: Alias, links: string): Alias {
  const alias = scope.newAlias(target.joins);
  const on = matching(scope.dialect, alias, onward!.foreignKey, target, onward!.principalKey.properties);
  target.joins.push(`inner join ${links} as ${alias.name} on ${on.join(' and ')}`);
  return alias;
}

/** Gives the keys of all the owners that an item is linked to, as one text. */
function joinOwners(scope: SqlScope, navigation: Navigation, target: Alias): SqlExpression {
  const { own, other } = sidesOf(navigation);
  const link = scope.newAlias();
  const { from, owner, conditions } = ofOwners(
    scope,
    `${linksOf(scope, navigation)} as ${link.name}`,
    link,
    other,
    own,
  );
  const item = navigation.onward!.foreignKey.map((part) => nameAt(link, part)).join(', ');
  const owners = scope.dialect.functions.keyList(owner[0]!);
  const links = `(select ${item}, ${owners} as "#owners" from ${from} where ${conditions.join(' and ')} group by ${item})`;
  return expression(`${joinLinks(scope, navigation, target, links).name}."#owners"`, STRING, false);
}
