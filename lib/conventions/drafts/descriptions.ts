// What is known about one class by itself: its merged facts, and what a fresh instance shows.
import type { Site } from '../../errors/edits';
import type { DeclaredMember } from '../../metadata/declared-types';
import type { ClassFacts, MemberDeclaration, MemberSettings, PrivateAccess, Role } from '../../metadata/facts';
import type { EntityOptions, Factory } from '../../metadata/options';
import type { Class } from '../../metadata/types';

export interface Setting<T> {
  readonly value: T;
  /** The decorator or call and its place, such as `@ForeignKey on Post.author`. */
  readonly source: string;
  readonly fluent: boolean;
}

export type Settings<T> = { [K in keyof T]?: Setting<Exclude<T[K], undefined>> };

export interface ClassDescription {
  readonly class: Class;
  readonly site: Site;
  readonly settings: Settings<EntityOptions>;
  /** The facts that hold for the class, the weakest first, without those of a base entity. */
  readonly facts: readonly ClassFacts[];
  readonly members: Map<string, MemberDescription>;
  readonly instantiate: () => object;
  readonly create: Factory | undefined;
  /** What is said about the members of the class and of all its bases. */
  readonly declarations: readonly MemberDeclaration[];
  /** A fresh instance, if the constructor can be called. */
  readonly sample: object | undefined;
  /** Members with a reported problem. A reference to such a member is not reported as a second problem. */
  readonly failed: Set<string>;
}

export interface MemberDescription {
  /** The public name: `lines` for a field `_lines` behind a getter. */
  readonly name: string;
  field: string;
  readonly declaringClass: ClassDescription;
  readonly site: Site;
  settings: Settings<MemberSettings>;
  /** Fluent declarations for the members of an owned value, such as `address.city`. */
  readonly nested: MemberDeclaration[];
  /** The value on a fresh instance. */
  initial: unknown;
  designType: unknown;
  /** The field's entry in the file that `kindred types` writes. */
  declared: DeclaredMember | undefined;
  /** The accessors of a `#private` field. */
  access: PrivateAccess | undefined;
  role: Role;
  /** The class of a navigation or owned value, once known. */
  target: Class | undefined;
}

export function markFailed({ declaringClass, name }: MemberDescription): void {
  declaringClass.failed.add(name);
}

export function valueOn(instance: object, { access, field }: MemberDescription): unknown {
  return access ? access.get(instance) : Object.getOwnPropertyDescriptor(instance, field)?.value;
}

export function sourceOf(declaration: { origin: string }, place: string): string {
  return `${declaration.origin} on ${place}`;
}

/** Overrides earlier settings with the given values, and records the source of each. */
export function applySettings<T extends object>(into: Settings<T>, values: T, source: string, fluent: boolean): void {
  for (const name in values) {
    const value = values[name] as never;
    if (value !== undefined) into[name] = { value, source, fluent };
  }
}

/** Fluent settings override decorators. The settings that are left must agree. */
export function strongest<S extends Setting<unknown>>(settings: readonly S[]): readonly S[] {
  return settings.some(({ fluent }) => fluent) ? settings.filter(({ fluent }) => fluent) : settings;
}

export function namesIn(value: string | readonly string[]): readonly string[] {
  return typeof value === 'string' ? [value] : value;
}
