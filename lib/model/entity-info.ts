import type { Class, ColumnType } from '../metadata/types';
import { hasChildTable, isNavigation, namesOf, tableLabel } from './lookups';
import type { EntityType, Model } from './model';

/** An entity as generic code sees it. */
export interface EntityInfo {
  /** Its class. */
  readonly type: Class;
  /** The name of its class, or the option `name`. */
  readonly name: string;
  /** With its schema, if it has one. */
  readonly table: string;
  /** The names of its key properties, in order. */
  readonly key: readonly string[];
  /** With shadow properties, and those of owned values under names such as `address.city`. */
  readonly properties: readonly {
    name: string;
    column: string;
    type: ColumnType;
    nullable: boolean;
    shadow: boolean;
  }[];
  /** Its references, collections and owned values. `inverse` names the navigation at the other end. */
  readonly navigations: readonly {
    name: string;
    target: Class;
    kind: 'reference' | 'collection' | 'owned';
    inverse: string | null;
  }[];
}

export function entityInfos(model: Model): readonly EntityInfo[] {
  return frozenList(model.entityTypes.filter(({ implicit }) => !implicit).map(entityInfo));
}

function entityInfo({ class: type, name, table, key, properties, members }: EntityType): EntityInfo {
  const columns = properties
    .filter((property) => !hasChildTable(property))
    .map(({ name, column, type, nullable, shadow }) => ({ name, column, type: type.kind, nullable, shadow }));
  const navigations = [...members].flatMap(([name, member]): EntityInfo['navigations'] => {
    if (isNavigation(member))
      return [{ name, target: member.target.class, kind: member.kind, inverse: member.inverse?.name ?? null }];
    const held = member.kind === 'property' ? member.document?.value : member;
    return held?.kind === 'owned' ? [{ name, target: held.class, kind: 'owned', inverse: null }] : [];
  });
  return {
    type,
    name,
    table: tableLabel(table),
    key: Object.freeze(namesOf(key.properties)),
    properties: frozenList(columns),
    navigations: frozenList(navigations),
  };
}

function frozenList<Item extends object>(items: Item[]): readonly Item[] {
  return Object.freeze(items.map((item) => Object.freeze(item)));
}
