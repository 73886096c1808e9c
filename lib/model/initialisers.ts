// Kindred does not call a constructor that takes parameters, and so its field initialisers do not run either. A new
// instance is given their values here, as far as they can be had without running any other code of the constructor.
import { takesNoArguments } from '../metadata/types';
import { readConstructors } from './constructor-source';
import { isNavigation, memoize } from './lookups';
import type { OwnedValue, Property, Structure } from './model';

type Fields = Record<string, unknown>;

interface SkippedInitialisers {
  readonly literals: readonly [field: string, evaluate: () => unknown][];
  /** The members whose initialiser has to be run, by their public names. */
  readonly computed: readonly { name: string; member: Property | OwnedValue; canRun: boolean }[];
}

/** Undefined for a class whose constructor is run, by Kindred or by the option `create`. */
const skippedBy = memoize((structure: Structure): SkippedInitialisers | undefined => {
  if (structure.create || takesNoArguments(structure.class)) return undefined;
  const { initialisers, onlyFillsFields } = readConstructors(structure.class);
  return {
    literals: [...initialisers].flatMap(([field, { evaluate }]) =>
      evaluate && structure.knownFields.has(field) ? [[field, evaluate] as [string, () => unknown]] : [],
    ),
    computed: [...structure.members].flatMap(([name, member]) => {
      const initialiser = initialisers.get(member.field);
      if (!initialiser || initialiser.evaluate || isNavigation(member)) return [];
      return [{ name, member, canRun: onlyFillsFields && !initialiser.readsInstance }];
    }),
  };
});

/** @param values the values that the instance is about to be given */
export function initialise(structure: Structure, instance: object, values: () => Fields): void {
  const skipped = skippedBy(structure);
  if (!skipped) return;
  for (const [field, evaluate] of skipped.literals) (instance as Fields)[field] = evaluate();
  const given = skipped.computed.length > 0 ? values() : {};
  const wanted = skipped.computed.filter(({ name, canRun }) => canRun && given[name] === undefined);
  const sample = wanted.length > 0 ? withoutArguments(structure) : undefined;
  for (const { member } of sample ? wanted : []) (instance as Fields)[member.field] = sample![member.field];
}

function withoutArguments({ class: type }: Structure): Fields | undefined {
  try {
    return new (type as new () => Fields)();
  } catch {
    // The constructor reads a member of an argument. The fields stay unset, and a save reports those that still are.
    return undefined;
  }
}

const NONE: readonly never[] = [];

/** The members that would be stored as null only because their initialiser could not be run. */
export function uninitialisedOn(structure: Structure, instance: object): SkippedInitialisers['computed'] {
  const computed = skippedBy(structure)?.computed;
  return computed?.filter(({ member }) => !Object.hasOwn(instance, member.field) && !hasOtherSource(member)) ?? NONE;
}

function hasOtherSource(member: Property | OwnedValue): boolean {
  if (member.kind === 'owned') return false;
  return (member.generated ?? member.default ?? member.defaultSql ?? member.computedSql) !== undefined;
}

export function notInitialised({ class: type }: Structure): string {
  return (
    `was left out, and its initialiser cannot run without the constructor of ${type.name}, which takes parameters. ` +
    `Give it a value, use new ${type.name}(), or give the class the option create`
  );
}
