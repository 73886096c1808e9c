// The edits that a model problem offers, written so that they can be pasted.
import { literal, literals } from './wording';

/** One end of a relationship. It has no name where its class has no navigation. */
export interface End {
  readonly kind: 'reference' | 'collection';
  readonly name?: string;
}

/** A class or one of its members, as a problem refers to it. */
export interface Site {
  readonly owner: string;
  readonly member?: string;
  /** Whether the fluent API maps the class or member, so that a fix should use that API too. */
  readonly fluent: boolean;
  /** For an owned class: the entity, and the path in it, by which the fluent API reaches its members. */
  readonly within?: { readonly entity: string; readonly path: string };
  readonly navigation?: { readonly kind: End['kind']; readonly target: string; otherEnd(): End };
  /** The options of the member's decorator. Replacing the decorator would lose them, so the fix is then fluent. */
  readonly options?: readonly string[];
}

/** The key properties of a one-to-one, and the class that has them. */
interface HeldKey {
  readonly names: readonly string[];
  readonly dependent: string;
}

/** The members are spelt out, because a spread with one more member is slow in V8, and a model has thousands. */
export function memberSite({ owner, fluent, within }: Site, member: string): Site {
  return { owner, member, fluent, within, navigation: undefined, options: undefined };
}

export function nameOf({ owner, member }: Site): string {
  return member === undefined ? owner : `${owner}.${member}`;
}

export const edit = {
  column(site: Site, type: string, options?: string): string {
    const given = options ? `${literal(type)}, { ${options} }` : literal(type);
    return either(keeping(site, `type: ${options}`), `@Column(${given})`, `property(${memberOf(site)}, ${given})`);
  },
  columnName: (site: Site, name: string): string =>
    either(
      keeping(site, 'name:'),
      `@Column({ name: ${literal(name)} })`,
      `property(${memberOf(site)}, undefined, { name: ${literal(name)} })`,
    ),
  key: (site: Site): string => either(site, '@Key()', `key(${memberOf(site)})`),
  notMapped: (site: Site): string =>
    either(
      { ...site, fluent: site.fluent || site.navigation !== undefined },
      '@NotMapped()',
      `ignore(${memberOf(site)})`,
    ),
  reference: (site: Site, target: string): string =>
    either(site, `@Reference(() => ${target})`, `hasOne(${memberOf(site)}, ${target})`),
  collection: (site: Site, target: string): string =>
    either(site, `@Collection(() => ${target})`, `hasMany(${memberOf(site)}, ${target})`),
  owned: (site: Site, target: string): string =>
    either(site, `@Owned(() => ${target})`, `owns(${memberOf(site)}, ${target})`),
  inverse(site: Site, other: Site | null): string {
    const alone: End = { kind: site.navigation!.kind === 'reference' ? 'collection' : 'reference' };
    const end = other ? { kind: other.navigation!.kind, name: other.member } : alone;
    return either(site, `@InverseProperty(${other ? literal(other.member!) : 'null'})`, has(site) + pairedWith(end));
  },
  required: (site: Site): string => onRelationship(site, '@Required()', 'required()'),
  foreignKey: (site: Site, names: readonly string[]): string =>
    onRelationship(site, `@ForeignKey(${literals(names)})`, `foreignKey(${literals(names)})`),
  foreignKeyTo: (property: Site, target: string): string => on(`@ForeignKey(() => ${target})`, property),
  shadow: (type: Site, name: string, kind: string): string =>
    fluently(type, `shadow(${literal(name)}, ${literal(kind)})`),
  /** Only the fluent API can say which class of a one-to-one holds the key. Without names, a convention finds it. */
  oneToOne(site: Site, dependent: string, names: readonly string[] | undefined): string {
    const paired = pairedWith({ kind: 'reference', name: site.navigation!.otherEnd().name });
    return fluently(site, has(site) + paired + heldBy(names && { names, dependent }));
  },
  /** The edit that pairs two navigations. It also sets the first one's target to the class of the other. */
  pair(site: Site, other: Site, key?: HeldKey): string {
    const paired = pairedWith({ kind: other.navigation!.kind, name: other.member });
    return fluently(site, has(site, undefined, other.owner) + paired + heldBy(key));
  },
  retarget: (site: Site, target: string): string => edit[site.navigation!.kind](keeping(site, ''), target),
  entityOption: (site: Site, option: string): string =>
    keeping(site, option).fluent
      ? `model.entity(${site.owner}, { ${option} })`
      : on(`@Entity({ ${option} })`, { owner: site.owner, fluent: false }),
  navigationOption: (site: Site, option: string): string =>
    site.navigation ? either(site, `{ ${option} }`, has(site, option)) : on(`{ ${option} }`, site),
  rename: (site: Site, from: string, to: string): string => on(`${literal(to)} for ${literal(from)}`, site),
};

function either(site: Site, decorator: string, call: string): string {
  return site.fluent ? fluently(site, call) : on(decorator, site);
}

function fluently(site: Site, call: string): string {
  return `model.entity(${site.within?.entity ?? site.owner}).${call}`;
}

/** @param written the options that the fix sets, as it writes them */
function keeping(site: Site, written: string): Site {
  return site.options?.some((option) => !written.includes(`${option}:`)) ? { ...site, fluent: true } : site;
}

function heldBy(key: HeldKey | undefined): string {
  return key ? `.foreignKey(${literals(key.names)}, ${key.dependent})` : '';
}

function onRelationship(site: Site, decorator: string, call: string): string {
  const { navigation } = site;
  return navigation
    ? either(site, decorator, `${has(site)}${pairedWith(navigation.otherEnd())}.${call}`)
    : on(decorator, site);
}

// Declaring a navigation again keeps what was said about it before.
function has(site: Site, option?: string, target = site.navigation!.target): string {
  const { kind } = site.navigation!;
  return `${kind === 'reference' ? 'hasOne' : 'hasMany'}(${memberOf(site)}, ${target}${option ? `, { ${option} }` : ''})`;
}

function pairedWith({ kind, name }: End): string {
  return `.${kind === 'reference' ? 'withOne' : 'withMany'}(${name === undefined ? '' : literal(name)})`;
}

function on(code: string, site: Site): string {
  return `${code} on ${nameOf(site)}`;
}

function memberOf({ within, member = '' }: Site): string {
  return literal(within ? `${within.path}.${member}` : member);
}
