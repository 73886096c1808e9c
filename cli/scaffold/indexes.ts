// The indexes that a class must declare, and what it cannot.
import type { CatalogIndex } from '../../lib/database/sql/introspection';
import { literal } from '../../lib/errors/wording';
import { fitName } from '../../lib/model/names';
import { catalogLabel } from '../../lib/schema/drift/catalog';
import { fieldsNamed, objectText, sameItems, type Entity, type Field, type Plan } from './plan';

export interface DeclaredIndex {
  readonly index: CatalogIndex;
  readonly fields: readonly Field[];
  readonly options: string | undefined;
}

/** All but those that a foreign key gets by convention. */
export function declaredIndexes(plan: Plan, entity: Entity): DeclaredIndex[] {
  return (entity.readOnly ? [] : entity.table.indexes).flatMap((index) => {
    const { name, columns, unique, where, plain } = index;
    const fields = plain ? fieldsNamed(plan, entity, [...new Set(columns)]) : undefined;
    if (!fields || (!unique && !where && entity.links.some((link) => sameItems(link.fields, fields)))) return [];
    const usual = fitName([unique ? 'ux' : 'ix', entity.table.name, ...columns].join('_'));
    const options = objectText({
      name: name !== undefined && name !== usual && literal(name),
      unique: unique && 'true',
      where: where && literal(where),
    });
    return { index, fields, options };
  });
}

export function warnOfOtherRules({ entities, warnings }: Plan): void {
  for (const { table } of entities.filter(({ readOnly }) => !readOnly)) {
    const rules = table.indexes
      .filter(({ plain }) => !plain)
      .map(({ name }) => (name ? `the index ${name}` : 'a unique constraint'));
    if (table.refusesOverlaps) rules.push('a rule against overlaps');
    for (const rule of rules)
      warnings.push(
        `Table ${catalogLabel(table)} has ${rule}, which its class does not describe. Migrations will not create that.`,
      );
  }
}
