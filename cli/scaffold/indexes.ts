// The indexes that a class must declare, and warnings for those that it cannot.
import type { CatalogIndex } from '../../lib/database/sql/introspection';
import { literal } from '../../lib/errors/wording';
import { fitName, indexName } from '../../lib/model/names';
import { indexOptionsOf } from '../../lib/model/snapshot';
import { catalogLabel } from '../../lib/schema/drift/catalog';
import { fieldsNamed, objectText, sameItems, type Entity, type Field, type Options, type Plan } from './plan';

interface DeclaredIndex {
  readonly index: CatalogIndex;
  readonly fields: readonly Field[];
  readonly options: string | undefined;
}

/** All the indexes but those that a foreign key gets by convention. */
export function declaredIndexes(plan: Plan, entity: Entity): DeclaredIndex[] {
  return (entity.readOnly ? [] : entity.table.indexes).flatMap((index) => {
    const { name, columns, plain } = index;
    const fields = plain ? fieldsNamed(plan, entity, [...new Set(columns)]) : undefined;
    const given = Object.entries(indexOptionsOf(index));
    if (!fields || (given.length === 0 && entity.links.some((link) => sameItems(link.fields, fields)))) return [];
    const isNamed = name !== undefined && name !== fitName(indexName(entity.table.name, columns, index.unique));
    const texts = given.map(([key, value]) => [
      key,
      typeof value === 'string' ? literal(value) : JSON.stringify(value),
    ]);
    const options = objectText({ name: isNamed && literal(name), ...(Object.fromEntries(texts) as Options) });
    return { index, fields, options };
  });
}

export function warnOfOtherRules({ entities, warnings }: Plan): void {
  for (const { table } of entities.filter(({ readOnly }) => !readOnly)) {
    const rules = table.indexes.flatMap(({ plain, name }) =>
      plain ? [] : name ? `the index ${name}` : 'a unique constraint',
    );
    if (table.refusesOverlaps) rules.push('a rule against overlaps');
    const outcome = 'which its class does not describe. Migrations will not create that.';
    for (const rule of rules) warnings.push(`Table ${catalogLabel(table)} has ${rule}, ${outcome}`);
  }
}
