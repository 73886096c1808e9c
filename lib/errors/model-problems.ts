// The catalogue of reasons to refuse a model. Each gives the cause and the ways out, the likeliest first.
// Every code has a section in docs/errors.md.
import { edit, nameOf, type Site } from './edits';
import type { ModelProblem } from './errors';
import { didYouMean, listOf, literal, nearestName } from './wording';

export type Fix = readonly [label: string, edit: string];
type Description = { sites: readonly Site[]; cause: string; fixes: readonly Fix[] };

const catalogue = {
  'not-in-model': (type: Site, context: string) =>
    describe([type], `${type.owner} is not in the model of ${context}, which is already built.`, [
      ['In onModelCreating', `model.entity(${type.owner})`],
    ]),
  'not-a-class': (site: Site, place: string) =>
    describe([site], `${place} gives no class. With files that import each other, it may not be defined yet.`, [
      ['Name it lazily', '() => TheClass'],
    ]),
  'constructor-failed': (type: Site, report: string) =>
    describe([type], `new ${type.owner}() threw: ${report}`, [
      ['To keep Kindred from calling it', 'declare the parameters that the constructor needs'],
    ]),
  'unreachable-member': (site: Site, cause: string, fix: string) =>
    describe([site], `${nameOf(site)} ${cause}.`, [['Instead', fix]]),
  'invalid-option': (site: Site, source: string, cause: string) =>
    describe([site], `${source}: ${cause}.`, [['Correct or remove', source]]),
  'unknown-name': (site: Site, source: string, what: string, name: string, known: readonly string[]) => {
    const nearest = nearestName(name, known);
    const cause = `${source} names ${literal(name)}, which is not ${what}.${didYouMean(name, known)}`;
    return describe([site], cause, [
      nearest === undefined ? ['Correct or remove', source] : ['Write', edit.rename(site, name, nearest)],
    ]);
  },
  'misspelt-member': (site: Site, source: string, meant: string) =>
    describe(
      [site],
      `${source} names a member that a new ${site.owner} does not have. Did you mean ${literal(meant)}?`,
      [
        ['Write', edit.rename(site, site.member!, meant)],
        ['If it is a member', 'give it an initial value, such as null'],
      ],
    ),
  'conflicting-settings': (sites: readonly Site[], first: string, second: string) =>
    describe(sites, `${first} contradicts ${second}.`, [['Remove one, such as', second]]),
  'stale-types': (site: Site, cause: string, fixes: readonly Fix[] = []) =>
    describe([site], `The declared types do not fit the classes: ${cause}.`, [['Run', 'npx kindred types'], ...fixes]),
  'renamed-class': (types: readonly Site[]) =>
    describe(
      types,
      `A bundler or compiler seems to have made up ${types.length === 1 ? 'the class name' : 'the class names'} ${listOf(types.map(nameOf))}, and tables and columns are named after classes.`,
      [
        ['Keep class names', 'set keepNames in esbuild, or keep_classnames in terser and swc'],
        ['Or give each its name', edit.entityOption(types[0]!, "name: 'TheClass'")],
      ],
    ),
  'duplicate-entity': (first: Site, second: Site, name: string) =>
    describe([first, second], `Two classes are both called ${name}.`, [
      ['Name one', edit.entityOption(second, `name: ${literal(`Other${name}`)}`)],
    ]),
  'duplicate-table': (first: Site, second: Site, table: string, fix: Fix) =>
    describe([first, second], `${nameOf(first)} and ${nameOf(second)} both map to the table ${table}.`, [
      fix,
      ['If they share their rows', 'make one @Owned by the other, or let one extend the other'],
    ]),
  'duplicate-column': (first: Site, second: Site, column: string, fix: string) =>
    describe([first, second], `${nameOf(first)} and ${nameOf(second)} both map to the column ${column}.`, [
      ['Name one', fix],
    ]),
  'unknown-type': (site: Site, cause: string, fixes: readonly Fix[]) =>
    describe([site], `${nameOf(site)} has no known type: ${cause}.`, [
      ...fixes,
      ['Or, not to store it', edit.notMapped(site)],
    ]),
  'unsupported-shape': (site: Site, cause: string, fix: string) =>
    describe([site], `${nameOf(site)} ${cause}.`, [['Instead', fix]]),
  'missing-key': (type: Site, conventional: string, fixes: readonly Fix[]) =>
    describe([type], `${type.owner} has no key: no member is called id or ${conventional}.`, fixes),
  'ambiguous-key': (candidates: readonly Site[]) =>
    describe(candidates, `The key could be ${listOf(candidates.map(nameOf), 'or')}.`, [
      ['Say which', edit.key(candidates[0]!)],
    ]),
  'invalid-seed': (type: Site, row: number, cause: string) =>
    describe([type], `Seed row ${row} of ${type.owner}: ${cause}.`, [['Correct', `model.entity(${type.owner}).seed`]]),
  'ambiguous-inverse': (site: Site, candidates: readonly Site[]) =>
    describe([site, ...candidates], `${nameOf(site)} could pair with ${listOf(candidates.map(nameOf), 'or')}.`, [
      ['Say which', edit.inverse(site, candidates[0]!)],
      [`Or with ${['', 'none', 'neither'][candidates.length] ?? 'none'}`, edit.inverse(site, null)],
    ]),
  'invalid-inverse': (site: Site, named: Site, cause: string, fixes: readonly Fix[] = []) =>
    describe([site, named], `${nameOf(site)} cannot pair with ${nameOf(named)}: ${cause}.`, [
      ...fixes,
      ['Leave it unpaired', edit.inverse(site, null)],
    ]),
  'ambiguous-dependent': (first: Site, second: Site, cause: string, fixes: readonly Fix[]) =>
    describe(
      [first, second],
      `${nameOf(first)} and ${nameOf(second)} pair as one-to-one, but which end holds the key? ${cause}.`,
      fixes,
    ),
  'foreign-key-type': (key: Site, keyType: string, principal: Site, principalType: string, fixes: readonly Fix[]) =>
    describe(
      [key, principal],
      `${nameOf(key)} has the type ${keyType}, but it refers to ${nameOf(principal)}, which has the type ${principalType}.`,
      fixes,
    ),
  'foreign-key-lookalike': (navigation: Site, lookalikes: readonly Site[], fixes: readonly Fix[]) =>
    describe(
      [navigation, ...lookalikes],
      `${listOf(lookalikes.map(nameOf), 'or')} looks like the foreign key of ${nameOf(navigation)}, but no convention matches it.`,
      fixes,
    ),
  'unpaired-navigation': (first: Site, second: Site, cause: string, fixes: readonly Fix[]) =>
    describe(
      [first, second],
      `${nameOf(first)} and ${nameOf(second)} look like one relationship, but would get a foreign key each: ${cause}.`,
      fixes,
    ),
  'ambiguous-orphan': (site: Site, dependent: string, principal: string, fixes: readonly Fix[]) =>
    describe(
      [site],
      `deleteOrphans on ${nameOf(site)} would delete the ${dependent} that holds the foreign key, and not the ${principal} that it lets go of.`,
      fixes,
    ),
  'ambiguous-foreign-key': (navigation: Site, candidates: readonly Site[]) =>
    describe(
      [navigation, ...candidates],
      `The foreign key of ${nameOf(navigation)} could be ${listOf(candidates.map(nameOf), 'or')}.`,
      [['Say which', edit.foreignKey(navigation, [candidates[0]!.member!])]],
    ),
  'partial-foreign-key': (navigation: Site, principal: string, key: readonly string[], fixes: readonly Fix[]) =>
    describe(
      [navigation],
      `${nameOf(navigation)} needs one foreign key property for each part of the key of ${principal}: ${listOf(key)}.`,
      fixes,
    ),
  'shared-foreign-key': (first: Site, second: Site, key: readonly string[], fix: Fix) =>
    describe([first, second], `${nameOf(first)} and ${nameOf(second)} both use ${listOf(key)} as their foreign key.`, [
      fix,
    ]),
  'stray-foreign-key': (site: Site, cause: string, fixes: readonly Fix[]) =>
    describe([site], `${nameOf(site)} is given a foreign key that belongs to no relationship: ${cause}.`, fixes),
  'set-null-on-required': (site: Site) =>
    describe([site], `${nameOf(site)} is required, so deleting its principal cannot set it to null.`, [
      ['Delete it too', edit.navigationOption(site, "onDelete: 'cascade'")],
      ['Or refuse the delete', edit.navigationOption(site, "onDelete: 'restrict'")],
      ['Or make it optional', 'let its foreign key be null'],
    ]),
  'auto-include-cycle': (cycle: readonly Site[]) =>
    describe(cycle, `autoInclude would never end: ${cycle.map(nameOf).join(' -> ')} leads back to its start.`, [
      ['Break the cycle', edit.navigationOption(cycle.at(-1)!, 'autoInclude: false')],
    ]),
};

export type ProblemCode = keyof typeof catalogue;
export type ProblemDetails<Code extends ProblemCode> = Parameters<(typeof catalogue)[Code]>;
export const problemCodes: readonly string[] = Object.keys(catalogue);

export function problem<Code extends ProblemCode>(code: Code, ...details: ProblemDetails<Code>): ModelProblem {
  const { sites, cause, fixes } = (catalogue[code] as (...given: unknown[]) => Description)(...details);
  const width = Math.max(...fixes.map(([label]) => label.length)) + 2;
  const lines = fixes.map(([label, text]) => `\n  ${`${label}:`.padEnd(width)}${text}`);
  return { code, members: [...new Set(sites.map(nameOf))], message: cause + lines.join('') };
}

function describe(sites: readonly Site[], cause: string, fixes: readonly Fix[]): Description {
  return { sites, cause, fixes };
}
