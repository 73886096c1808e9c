// Last pass: hands inherited members down, orders the tables, and freezes the drafts into a model.
import { allTablesOf } from '../model/lookups';
import type { EntityType, Model } from '../model/model';
import { compareNames } from '../model/names';
import type { EntityDraft, ModelBuild } from './drafts/drafts';

export function finishModel(build: ModelBuild): Model {
  for (const type of build.entityTypes) inherit(type);
  const entityTypes = build.entityTypes.toSorted((a, b) => compareNames(a.name, b.name));
  const tableOrder = orderTables(entityTypes.filter(({ base }) => !base));
  const model: Model = {
    entityTypes,
    tableOrder,
    tables: tableOrder.flatMap(allTablesOf),
    byClass: build.byClass,
    filterNames: new Set(
      entityTypes.flatMap(({ filters, softDelete }) => [...filters.keys(), ...(softDelete ? ['softDelete'] : [])]),
    ),
  };
  // The lists are not frozen, because V8 iterates a frozen array several times more slowly.
  for (const type of build.rowTypes)
    [type, type.key, ...type.properties, ...type.navigations, ...type.foreignKeys].forEach(Object.freeze);
  [model, ...model.tables, ...build.ownedValues].forEach(Object.freeze);
  return model;
}

function inherit(type: EntityDraft): void {
  const { base } = type;
  if (base) {
    type.members = new Map([...base.members, ...type.members]);
    type.navigations.unshift(...base.navigations);
    type.properties.unshift(...base.properties);
    type.foreignKeys.unshift(...base.foreignKeys);
    type.referencedBy.unshift(...base.referencedBy);
  }
  type.properties.sort((a, b) => a.index - b.index);
  for (const [index, navigation] of type.navigations.entries()) navigation.index = index;
}

/** A depth-first search without recursion, since a model may chain thousands of tables. */
function orderTables(roots: readonly EntityType[]): EntityType[] {
  const principalsOf = (root: EntityType): EntityType[] =>
    root.family.flatMap(({ foreignKeys }) => foreignKeys.map(({ principal }) => principal.root)).reverse();
  const order: EntityType[] = [];
  const seen = new Set<EntityType>();
  const stack: { root?: EntityType; waiting: EntityType[] }[] = [{ waiting: roots.toReversed() }];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const next = top.waiting.pop();
    if (!next) {
      stack.pop();
      if (top.root) order.push(top.root);
    } else if (!seen.has(next)) {
      seen.add(next);
      stack.push({ root: next, waiting: principalsOf(next) });
    }
  }
  return order;
}
