// Pass: a class for each table and view, and a field for each column.
import { guessForm } from '../../dialects/sqlite/migrations/form-finding';
import type { CatalogColumn, CatalogTable } from '../../lib/database/sql/introspection';
import { hasTrait } from '../../lib/model/column-types';
import { typeLabel } from '../../lib/model/lookups';
import { fitName } from '../../lib/model/names';
import { catalogLabel } from '../../lib/schema/drift/catalog';
import type { Field, Plan } from './plan';
import { camelCase, capitalise, Names, singular } from './words';

/** What the written files import or declare, and the globals that they or a compiler's output use. */
const reservedClasses = [
  ...'AppDb DbContext ModelBuilder Entity Column Key Required Index Reference Collection ForeignKey'.split(' '),
  ...'InverseProperty Ref Decimal DateOnly Uuid Converter AsText Array BigInt Boolean Buffer Date Error'.split(' '),
  ...'Function Map Number Object Promise Reflect Set String Symbol TypeError WeakMap'.split(' '),
];

const reservedMembers = [...Object.getOwnPropertyNames(Object.prototype), 'then', 'toJSON'];

export async function planEntities(plan: Plan, tables: readonly CatalogTable[]): Promise<void> {
  const classes = new Names(reservedClasses);
  // Tables get their class names before views, and the default schema before the others.
  const rank = ({ view, unqualified }: CatalogTable): number => (view === undefined ? 0 : 2) + (unqualified ? 0 : 1);
  const ranked = tables.toSorted((first, second) => rank(first) - rank(second));
  for (const table of mappable(plan, ranked, (it) => `Table ${catalogLabel(it)}`)) {
    const label = catalogLabel(table);
    const members = new Names(reservedMembers);
    const fields: Field[] = [];
    for (const column of mappable(plan, table.columns, ({ name }) => `Column ${label}.${name}`))
      fields.push(await fieldOf(plan, table, column, members));
    if (fields.length === 0) {
      const kind = table.view === undefined ? 'Table' : 'View';
      plan.warnings.push(`${kind} ${label} is left out: it has no columns that can be read.`);
      continue;
    }

    const whole = capitalise(camelCase(table.name, 'table'));
    const qualified = table.unqualified ? [] : [capitalise(camelCase(table.schema!, 'schema')) + singular(whole)];
    const name = classes.claim(singular(whole), ...qualified, whole, `${singular(whole)}Row`);
    const key = keyOf(plan, table, fields, name);
    const readOnly = key.length === 0;
    const keyFirst = [...new Set([...key, ...fields])];
    plan.entities.push({ table, name, readOnly, fields: keyFirst, key, links: [], navigations: [], members });
  }
}

/** Leaves out, with a warning, the tables or columns whose names a model cannot hold. */
function mappable<T extends { name: string }>(plan: Plan, all: readonly T[], labelOf: (item: T) => string): T[] {
  const seen = new Set<string>();
  return all.filter((item) => {
    const label = labelOf(item).toLowerCase();
    const isTwin = seen.has(label);
    seen.add(label);
    if (!isTwin && item.name !== '' && fitName(item.name) === item.name) return true;
    const cause = isTwin ? 'differs from another only in letter case' : 'is not between 1 and 63 bytes long';
    plan.warnings.push(`${labelOf(item)} is left out: its name ${cause}.`);
    return false;
  });
}

async function fieldOf(plan: Plan, table: CatalogTable, column: CatalogColumn, members: Names): Promise<Field> {
  const preferred = camelCase(column.name, 'column');
  const name = members.claim(preferred, `${preferred}Value`);
  const { introspection } = plan.dialect;
  const warn = (text: string): unknown => plan.warnings.push(`Column ${catalogLabel(table)}.${column.name} ${text}.`);
  if (column.type) {
    const isSqlite = introspection.dialectName === 'sqlite';
    const { storedAs, doubt } = isSqlite
      ? await guessForm(plan.schema.readRows, table.name, column.name, column.type.kind)
      : {};
    if (doubt) warn(doubt);
    return { column, name, type: { ...column.type, storedAs }, castsText: false };
  }
  const { type, castsText } = await introspection.guessType(plan.schema.readRows, table, column);
  const cause = column.declared ? `has the type ${column.declared}, for which Kindred has none` : 'has no type';
  warn(`${cause}. It is mapped as ${typeLabel(type)}`);
  return { column, name, type, castsText };
}

function keyOf(plan: Plan, table: CatalogTable, fields: readonly Field[], name: string): Field[] {
  if (table.view !== undefined) return [];
  const key = table.key.map((part) => fields.find(({ column }) => column.name === part));
  const isUsable = (field: Field | undefined): field is Field =>
    field !== undefined && hasTrait(field.type, 'ordered') && field.column.computed === undefined;
  if (key.length > 0 && key.every(isUsable)) return key;
  const cause = key.length === 0 ? 'has no primary key' : 'has a primary key that Kindred cannot use';
  plan.warnings.push(`Table ${catalogLabel(table)} ${cause}, so ${name} is read-only, like a view.`);
  return [];
}
