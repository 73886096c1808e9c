// The file that `kindred types` writes. Users check it in, so every later release must read this format.
import { ModelError } from '../errors/errors';
import { failure } from '../errors/messages';
import { problem } from '../errors/model-problems';
import { columnTypes, isClass, isPlainObject, type Class, type ColumnType } from './types';

export const DECLARED_TYPES_VERSION = 1;

/** `number` and `string` are left open, because a key or foreign key may narrow them. */
export type DeclaredTypeName = Exclude<ColumnType, 'double'> | 'number' | 'function';

const typeNames: readonly unknown[] = [...columnTypes.filter((kind) => kind !== 'double'), 'number', 'function'];

/** One field. With `as`, the entries `type`, `enum` and `class` describe its elements. */
export interface DeclaredMember<ClassRef = Class, EnumRef = object> {
  readonly as?: ClassRef;
  /** The field is a Map of arrays of these elements. */
  readonly grouped?: true;
  readonly type?: DeclaredTypeName;
  /** The values; or the enum itself, where `columnsOfType()` names it. */
  readonly enum?: readonly (string | number)[] | EnumRef;
  readonly class?: ClassRef;
  /** A type that says nothing about storage, as it was written. */
  readonly unknown?: string;
  readonly nullable?: true;
  /**
   * What a fresh instance shows: a value of this type if `'set'`, and anything or nothing if `'any'`. Without it, the
   * field has no initialiser, and whether it shows is up to the compiler.
   */
  readonly initial?: 'set' | 'any';
}

export interface DeclaredClass {
  readonly class: Class;
  /** The class's name in the source. */
  readonly name: string | undefined;
  /** By field, in the order of the source, inherited ones first. */
  readonly members: ReadonlyMap<string, DeclaredMember>;
}

const entryChecks: Record<keyof DeclaredMember, (value: unknown) => boolean> = {
  as: isClass,
  grouped: (value) => value === true,
  type: (value) => typeNames.includes(value),
  enum: (value) => typeof value === 'object' && value !== null,
  class: isClass,
  unknown: (value) => typeof value === 'string',
  nullable: (value) => value === true,
  initial: (value) => value === 'set' || value === 'any',
};

export function readDeclaredTypes(given: unknown): DeclaredClass[] {
  // An ES module that imports CommonJS gets the default export one level down.
  const file = ((given as { default?: unknown } | undefined)?.default ?? given) as Record<string, unknown> | undefined;
  if (typeof file?.version !== 'number')
    throw failure('invalid-argument', 'The argument of useDeclaredTypes()', 'the default export of kindred.types.ts');
  if (file.version !== DECLARED_TYPES_VERSION)
    throw stale(`they have the format ${file.version}, and this Kindred reads ${DECLARED_TYPES_VERSION}`);
  return entriesOf(file.classes).map(readClass);
}

function entriesOf(classes: unknown): unknown[] {
  let entries: unknown;
  try {
    entries = typeof classes === 'function' ? (classes as () => unknown)() : undefined;
  } catch (error) {
    throw stale(`a class of theirs is gone, or not defined yet (${(error as Error).message})`);
  }
  if (!Array.isArray(entries)) throw stale('they have no list of classes');
  return entries;
}

function readClass(entry: unknown): DeclaredClass {
  const { class: type, name: given, members } = isPlainObject(entry) ? entry : ({} as Record<string, unknown>);
  const name = typeof given === 'string' ? given : undefined;
  if (!isClass(type)) throw stale(`${name ?? 'a class of theirs'} is gone, or not defined yet`, name);
  const owner = name ?? type.name;
  if (!isPlainObject(members)) throw stale(`they list no members for ${owner}`, owner);
  for (const [field, member] of Object.entries(members)) {
    const isValid = ([key, value]: [string, unknown]): boolean =>
      Object.hasOwn(entryChecks, key) && entryChecks[key as keyof DeclaredMember](value);
    if (!isPlainObject(member) || !Object.entries(member).every(isValid))
      throw stale(`what they say about ${owner}.${field} cannot be read`, owner);
  }
  return { class: type, name, members: new Map(Object.entries(members as Record<string, DeclaredMember>)) };
}

function stale(cause: string, owner = 'model'): ModelError {
  return new ModelError([problem('stale-types', { owner, fluent: true }, cause)]);
}
