// What decorators and fluent calls have said about a class. Nothing here is checked or decided.
import type * as Options from './options';
import type { Class, ColumnType } from './types';

export type Role = 'column' | 'reference' | 'collection' | 'values' | 'owned' | 'ignored';

export interface MemberSettings
  extends Options.ColumnOptions, Options.CollectionOptions, Options.OwnedOptions, Options.ValuesOptions {
  role?: Role;
  type?: ColumnType;
  target?: () => unknown;
  shadow?: boolean;
  required?: boolean;
  token?: 'version' | 'check';
  foreignKey?: string | readonly string[] | (() => unknown);
  /** The class that holds the foreign key of a one-to-one. */
  dependent?: Class;
  inverse?: string | null;
  /** What the other end is, whether or not it has a navigation. */
  inverseRole?: 'reference' | 'collection';
}

interface Declaration {
  /** The decorator or call, such as `@Column` or `hasOne()`. */
  readonly origin: string;
  readonly fluent: boolean;
}

export interface MemberDeclaration extends Declaration {
  readonly member: string;
  readonly settings: MemberSettings;
  /** The options object as the user gave it. */
  readonly options?: unknown;
  /** Why the decorator cannot work on this member. */
  readonly misplaced?: 'static' | 'private' | 'symbol' | 'method';
  /** For a `#private` member: the accessors that its decorator was given. */
  readonly access?: PrivateAccess;
}

export interface PrivateAccess {
  /** Identifies the class that declares the member. */
  readonly holder: object;
  /** Whether the member is an `accessor`, whose value Kindred keeps in a property of the same name. */
  readonly redirected: boolean;
  has(target: object): boolean;
  get(target: object): unknown;
  set(target: object, value: unknown): void;
}

export interface IndexDeclaration extends Declaration {
  readonly members: readonly string[];
  readonly options: Options.IndexOptions | undefined;
}

export type FilterCallback = (row: never, context: never) => unknown;

export class ClassFacts {
  readonly entity: (Declaration & { options: Options.EntityOptions | undefined })[] = [];
  readonly members: MemberDeclaration[] = [];
  readonly keys: (Declaration & { members: readonly string[] })[] = [];
  readonly indexes: IndexDeclaration[] = [];
  readonly checks = new Map<string, string>();
  readonly filters = new Map<string, FilterCallback>();
  readonly seeds: object[] = [];
  softDelete: string | undefined;
  owned = false;
}
