// What the declared types add to a class: its members, their order, and what each one holds.
import type { DeclaredClass, DeclaredMember, DeclaredTypeName } from '../../metadata/declared-types';
import { lineageOf, type Class, type ColumnType } from '../../metadata/types';
import { descriptors } from '../../model/column-types';
import type { ClassDescription, MemberDescription } from '../drafts/descriptions';
import type { ModelBuild } from '../drafts/drafts';

export const DECLARED = 'declared types';

// The class that a user would pass to `columnsOfType()` for each of these types.
const builtInClasses: Partial<Record<DeclaredTypeName, Class>> = {
  string: String,
  number: Number,
  boolean: Boolean,
  bigint: BigInt,
  datetime: Date,
  binary: Buffer,
};

/** The entry of a class, or else that of its nearest base, which still describes the inherited members. */
export function declaredClassOf({ facts }: ModelBuild, type: Class): DeclaredClass | undefined {
  if (!facts.declared) return undefined;
  return facts.declared.get(lineageOf(type).findLast((at) => facts.declared!.has(at)));
}

/** A fresh instance as it would be if the compiler defined every field. */
export function withDeclaredFields(
  sample: object | undefined,
  declared: DeclaredClass | undefined,
  accessors: ReadonlySet<string>,
): object | undefined {
  if (!declared) return sample;
  // An interface, or a declaration file, may show a getter as a field.
  const fields = [...declared.members.keys()].filter((field) => !field.startsWith('#') && !accessors.has(field));
  const all = Object.fromEntries(fields.map((field) => [field, undefined]));
  return Object.defineProperties(all, Object.getOwnPropertyDescriptors(sample ?? {}));
}

/** Gives each member its entry, and puts the members in the order of the source. */
export function attachDeclared({ members, settings }: ClassDescription, declared: DeclaredClass): void {
  const places = new Map(Array.from(declared.members.keys(), (field, place) => [field, place]));
  const placeOf = ({ field }: MemberDescription): number => places.get(field) ?? places.size;
  const sorted = [...members.values()].sort((a, b) => placeOf(a) - placeOf(b));
  members.clear();
  for (const member of sorted) {
    const entry = declared.members.get(member.field);
    // A discriminator's values come from the classes of its hierarchy, and not from its declared type.
    member.declared = entry && member.name === settings.discriminator?.value ? { ...entry, enum: undefined } : entry;
    members.set(member.name, member);
  }
}

/** Whether the entry gives the member's type. It then overrides the compiler's metadata and the initialiser. */
export function isTyped(declared: DeclaredMember | undefined): declared is DeclaredMember {
  return (declared?.as ?? declared?.type ?? declared?.class) !== undefined;
}

export function declaredValueClass({ as, class: type, type: name }: DeclaredMember): Class | undefined {
  return as ?? type ?? builtInClasses[name!];
}

/** A collection is stored as JSON, if JSON gives its elements back unchanged. */
export function declaredColumnType({ as, grouped, type }: DeclaredMember): ColumnType | undefined {
  if (type === undefined || type === 'function') return undefined;
  if (!as) return type === 'number' ? 'double' : type;
  const valueClass = type === 'number' ? 'Number' : (descriptors[type].valueClass ?? 'Object');
  return !grouped && ['String', 'Number', 'Boolean', 'Object'].includes(valueClass) ? 'json' : undefined;
}

/** The entry of one element of a collection. */
export function elementOf(declared: DeclaredMember | undefined): DeclaredMember | undefined {
  return declared?.as && { ...declared, as: undefined };
}

/** A reference that cannot be null counts as `@Required`. For a nullable one, its foreign key decides. */
export function requireDeclaredReference({ role, declared, settings }: MemberDescription): void {
  if (role === 'reference' && declared && !declared.nullable)
    settings.required ??= { value: true, source: DECLARED, fluent: false };
}
