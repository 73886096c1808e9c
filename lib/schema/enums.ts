// The places where the tables of a model hold the values of an enum: columns, and members inside JSON.
import { jsonPathTo } from '../model/document-json';
import { toJsonValue } from '../model/values';
import { tableLabel } from '../model/lookups';
import type { Model, Property, Stored, Table } from '../model/model';
import { compareNames } from '../model/names';
import type { EnumPlace, EnumSnapshot, PlainValue, Snapshot, TableName } from '../model/snapshot';
import { toPlainValue } from './plain-values';

/** The parts of a path that stand for many: an array's elements, a Map's values, and those whose keys repeat the enum. */
export const [ELEMENTS, MAP_VALUES, KEYED_VALUES] = ['[]', '{}', '{key}'];

export const containerKinds = new Map<string, 'array' | 'object'>([
  [ELEMENTS, 'array'],
  [MAP_VALUES, 'object'],
  [KEYED_VALUES, 'object'],
]);

/** Such as `order.lines[].state`. */
export function placeLabel(table: TableName, { column, path = [], class: owner }: EnumPlace): string {
  const inner = path.map((part) => (containerKinds.has(part) ? '[]' : `.${part}`)).join('');
  return `${tableLabel(table)}.${column}${inner}${owner === undefined ? '' : ` of ${owner}`}`;
}

type EnumInColumn = Pick<EnumSnapshot, 'path' | 'values' | 'members'>;

/** The snapshot of this model, with its enums. */
export function withEnums(schema: Snapshot, model: Model): Snapshot {
  const byLabel = new Map(model.tables.map((table) => [tableLabel(table), table]));
  const tables = schema.tables.map((table) => {
    const enums = enumsOf(model, byLabel.get(tableLabel(table))!);
    return enums.length === 0 ? table : { ...table, enums };
  });
  return { ...schema, tables };
}

function enumsOf({ tableOrder }: Model, table: Table): EnumSnapshot[] {
  const root = tableOrder.find((type) => type.table === table && type.hierarchy?.strategy === 'single-table');
  const classes = root?.family.filter(({ abstract }) => !abstract) ?? [];
  return table.columns.flatMap((first): EnumSnapshot[] => {
    const { column } = first;
    if (first === root?.hierarchy!.discriminator) return [];
    const users = classes.flatMap(({ properties, discriminatorValue }) =>
      properties.filter((it) => it.column === column).map((property) => ({ property, discriminatorValue })),
    );
    if (users.every(({ property }) => property === first)) return enumsIn(first).map((it) => ({ column, ...it }));
    // Sibling classes share the column, and each may have an enum of its own.
    return users.flatMap(({ property, discriminatorValue }) =>
      enumsIn(property).map((it) => ({ column, class: discriminatorValue, ...it })),
    );
  });
}

function enumsIn(property: Property): EnumInColumn[] {
  const { allowed, type, converter, document } = property;
  // A converter's SQL, such as encryption, may store the same value differently each time.
  if ((converter?.readSql ?? converter?.writeSql) !== undefined) return [];
  if (document) return enumsInJson(property, []);
  return allowed ? [recordOf(allowed, (value) => toPlainValue(type, value))] : [];
}

function enumsInJson({ document, allowed, type }: Property, path: string[]): EnumInColumn[] {
  if (allowed) return [{ path, ...recordOf(allowed, (value) => toJsonValue(type, value) as PlainValue) }];
  if (document?.storage !== 'json') return [];
  const { container, element, positionOrKey, value } = document;
  const members = element.properties.filter((member) => member === value || !member.shadow);
  return members.flatMap((member) => {
    const each = container?.kind !== 'map' ? ELEMENTS : member === positionOrKey ? KEYED_VALUES : MAP_VALUES;
    return enumsInJson(member, [...path, ...(container ? [each] : []), ...jsonPathTo(member)]);
  });
}

function recordOf(allowed: NonNullable<Property['allowed']>, plain: (value: Stored) => PlainValue): EnumInColumn {
  const values = Array.from(allowed.stored, plain)
    .filter((value) => value !== null)
    .sort((a, b) => (typeof a === 'number' && typeof b === 'number' ? a - b : compareNames(String(a), String(b))));
  const members = [...allowed.members].flatMap(([name, stored]) =>
    stored === null ? [] : [[name, plain(stored)!] as const],
  );
  const areOwnNames = members.every(([name, value]) => name === String(value));
  return areOwnNames ? { values } : { values, members: Object.fromEntries(members) };
}
