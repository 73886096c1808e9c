// Pass: the foreign keys that a model can hold.
import type { CatalogForeignKey } from '../../lib/database/sql/introspection';
import { listOf } from '../../lib/errors/wording';
import { hasTrait } from '../../lib/model/column-types';
import { catalogLabel } from '../../lib/schema/drift/catalog';
import { fieldsNamed, sameItems, type Entity, type Field, type Link, type Plan } from './plan';

export function planLinks(plan: Plan): void {
  for (const dependent of plan.entities.filter(({ readOnly }) => !readOnly)) {
    const positionOf = ({ columns }: CatalogForeignKey): number =>
      dependent.table.columns.findIndex(({ name }) => name === columns[0]);
    for (const source of dependent.table.foreignKeys.toSorted((a, b) => positionOf(a) - positionOf(b))) {
      const link = linkOf(plan, dependent, source);
      const [label, extras] = [labelOf(dependent, source), listOf(source.extras)];
      if (typeof link === 'string') {
        plan.warnings.push(`${label} has no navigation: ${link}.`);
        continue;
      }
      dependent.links.push(link);
      if (extras)
        plan.warnings.push(`${label} has ${extras}, which the model cannot say. Migrations will not create that.`);
    }
  }
  const links = plan.entities.flatMap((entity) => entity.links);
  followKeys(links);
  for (const link of links) {
    const { dependent, source, fields, targets } = link;
    if (fields.every((field, at) => agree(field, targets[at]!))) continue;
    dependent.links.splice(dependent.links.indexOf(link), 1);
    plan.warnings.push(`${labelOf(dependent, source)} has no navigation: a column of it refers to keys of two types.`);
  }
}

function labelOf({ table }: Entity, { columns }: CatalogForeignKey): string {
  return `Foreign key ${catalogLabel(table)} (${columns.join(', ')})`;
}

/** The link, or the reason why the model cannot hold the foreign key. */
function linkOf(plan: Plan, dependent: Entity, source: CatalogForeignKey): Link | string {
  const table = plan.schema.named(source.target);
  const principal = plan.entities.find((entity) => entity.table === table);
  if (!principal || principal.readOnly) return `${source.target.name} has no class with a key`;
  const fields = fieldsNamed(plan, dependent, source.columns);
  const targets = fieldsNamed(plan, principal, source.targetColumns);
  if (!fields || fields.length !== targets?.length) return 'one of its columns is not mapped';
  if ([...fields, ...targets].some(({ column, type }) => column.computed !== undefined || !hasTrait(type, 'ordered')))
    return 'one of its columns is computed, or JSON';
  if (targets.some(({ column }) => column.nullable)) return 'it refers to a column that may be null';
  // One part may be shared by both ends, as a tenant is.
  if (fields.every((field, at) => leadsTo(plan, targets[at]!, field)))
    return 'its columns would take their values from themselves';
  if (dependent.links.some((other) => sameItems(other.fields, fields))) return 'another one has the same columns';
  if (!sameItems(targets, principal.key)) return { source, dependent, principal, fields, targets };
  const inKeyOrder = principal.key.map((part) => fields[targets.indexOf(part)]!);
  return { source, dependent, principal, fields: inKeyOrder, targets: principal.key };
}

/** A database lets an int refer to a bigint, and a model does not. Each round passes a type one step down a chain. */
function followKeys(links: readonly Link[]): void {
  for (let round = 0, changed = true; changed && round < links.length; round++) {
    changed = false;
    for (const { fields, targets } of links) {
      for (const [at, field] of fields.entries()) {
        if (agree(field, targets[at]!)) continue;
        field.type = targets[at]!.type;
        changed = true;
      }
    }
  }
}

function agree({ type }: Field, { type: other }: Field): boolean {
  return type.kind === other.kind && type.scale === other.scale;
}

/** Whether `start` is `end`, or takes its value from it through foreign keys. */
function leadsTo({ entities }: Plan, start: Field, end: Field): boolean {
  const links = entities.flatMap((entity) => entity.links);
  const reached = new Set([start]);
  for (const field of reached)
    for (const { fields, targets } of links) if (fields.includes(field)) reached.add(targets[fields.indexOf(field)]!);
  return reached.has(end);
}
