// What the passes of scaffolding know about the classes that they will write.
import type { Dialect } from '../../lib/database/sql/dialect';
import type { CatalogColumn, CatalogForeignKey, CatalogTable } from '../../lib/database/sql/introspection';
import type { ValueType } from '../../lib/model/model';
import type { Catalog } from '../../lib/schema/drift/catalog';
import type { Names, Scheme } from './words';

export interface Plan {
  readonly dialect: Dialect;
  readonly schema: Catalog;
  readonly scheme: Scheme;
  entities: Entity[];
  readonly warnings: string[];
}

export interface Entity {
  readonly table: CatalogTable;
  readonly name: string;
  /** A view, or a table without a key. */
  readonly readOnly: boolean;
  /** The key comes first. */
  readonly fields: readonly Field[];
  readonly key: readonly Field[];
  readonly links: Link[];
  readonly navigations: Navigation[];
  readonly members: Names;
}

export interface Field {
  readonly column: CatalogColumn;
  readonly name: string;
  type: ValueType;
  readonly castsText: boolean;
}

/** A foreign key that the model can hold. */
export interface Link {
  readonly source: CatalogForeignKey;
  readonly dependent: Entity;
  readonly principal: Entity;
  readonly fields: readonly Field[];
  /** The principal's own `key`, unless it refers to other columns. */
  readonly targets: readonly Field[];
}

export interface Navigation {
  readonly name: string;
  readonly target: Entity;
  readonly holds: 'one' | 'optional' | 'many';
  readonly options: Options;
  readonly foreignKey?: readonly Field[] | undefined;
  readonly inverse?: string | undefined;
}

/** The options of a decorator, each as source text. */
export type Options = Record<string, string | undefined | false>;

export function objectText(options: Options): string | undefined {
  const given = Object.entries(options).filter(([, text]) => text);
  return given.length === 0 ? undefined : `{ ${given.map(([name, text]) => `${name}: ${text}`).join(', ')} }`;
}

export function call(name: string, ...args: (string | undefined | false)[]): string {
  return `${name}(${args.filter(Boolean).join(', ')})`;
}

export function sameItems<T>(first: readonly T[], second: readonly T[]): boolean {
  return first.length === second.length && first.every((item) => second.includes(item));
}

export function fieldsNamed({ dialect }: Plan, { fields }: Entity, names: readonly string[]): Field[] | undefined {
  const fold = (name: string): string => dialect.introspection.foldName(name);
  const found = names.flatMap((name) => fields.find(({ column }) => fold(column.name) === fold(name)) ?? []);
  return found.length === names.length && found.length > 0 ? found : undefined;
}

/** The field that a convention finds, when it tries these names in turn. */
export function firstNamed({ fields }: Entity, names: readonly string[]): Field | undefined {
  return names.flatMap((wanted) => fields.filter(({ name }) => name.toLowerCase() === wanted.toLowerCase()))[0];
}
