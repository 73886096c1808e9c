// What decorators and fluent calls have said about a class. Nothing here is checked or decided.
import type {
  CollectionOptions,
  ColumnOptions,
  EntityOptions,
  IndexOptions,
  OwnedOptions,
  ValuesOptions,
} from './options';
import type { Class, ColumnType } from './types';

export type Role = 'column' | 'reference' | 'collection' | 'values' | 'owned' | 'ignored';

export interface MemberSettings extends ColumnOptions, CollectionOptions, OwnedOptions, ValuesOptions {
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

export interface Declaration {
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

export interface EntityDeclaration extends Declaration {
  readonly options: EntityOptions | undefined;
}

export interface KeyDeclaration extends Declaration {
  readonly members: readonly string[];
}

export interface IndexDeclaration extends Declaration {
  readonly members: readonly string[];
  readonly options: IndexOptions | undefined;
}

export type FilterCallback = (row: never, context: never) => unknown;

export class ClassFacts {
  readonly entity: EntityDeclaration[] = [];
  readonly members: MemberDeclaration[] = [];
  readonly keys: KeyDeclaration[] = [];
  readonly indexes: IndexDeclaration[] = [];
  readonly checks = new Map<string, string>();
  readonly filters = new Map<string, FilterCallback>();
  readonly seeds: object[] = [];
  softDelete: string | undefined;
  owned = false;
}
