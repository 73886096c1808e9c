// What a step makes of the enums that a schema remembers.
import type { MigrationStep, StepOf } from '../../model/operations';
import type { ColumnSnapshot, EnumPlace, EnumSnapshot, PlainValue, TableSnapshot } from '../../model/snapshot';
import { converted } from '../migrations/apply-to-seeds';
import { storedIfFit } from '../plain-values';
import { columnIn, same, StepProblem, typeOf } from '../snapshot-lookups';
import { KEYED_VALUES } from './enum-values';

export function enumsAfter(step: MigrationStep, before: TableSnapshot): TableSnapshot['enums'] {
  const enums = changedEnums(step, before, before.enums ?? []);
  return enums.length > 0 ? enums : undefined;
}

export function findEnum({ enums }: TableSnapshot, place: EnumPlace): EnumSnapshot | undefined {
  return enums?.find((other) => same(placeOf(other), placeOf(place)));
}

export function placeOf({ column, class: owner, path }: EnumPlace): EnumPlace {
  return { column, class: owner, path };
}

function changedEnums(
  step: MigrationStep,
  table: TableSnapshot,
  enums: readonly EnumSnapshot[],
): readonly EnumSnapshot[] {
  switch (step.op) {
    case 'renameColumn':
      return enums.map((it) => (it.column === step.column ? { ...it, column: step.to } : it));
    case 'dropColumn':
      return enums.filter(({ column }) => column !== step.column);
    case 'alterColumn': {
      const old = columnIn(table, step.column.name);
      return enums.flatMap((it) => (it.column !== old.name || it.path ? it : convertedEnum(it, old, step.column)));
    }
    case 'setDiscriminator':
      return enums.map((it) => ({ ...it, class: step.renamed?.find(({ from }) => from === it.class)?.to ?? it.class }));
    case 'setEnum': {
      const old = findEnum(table, { ...step, column: columnIn(table, step.column).name });
      if (step.path?.includes(KEYED_VALUES)) refuseMergedKeys(step, old);
      const others = enums.filter((it) => it !== old);
      return step.values ? [...others, { ...placeOf(step), values: step.values, members: step.members }] : others;
    }
    default:
      return enums;
  }
}

/** The enum as a column of another type holds it. None where a value has no counterpart in that type. */
export function convertedEnum(before: EnumSnapshot, old: ColumnSnapshot, now: ColumnSnapshot): EnumSnapshot[] {
  const convert = (value: NonNullable<PlainValue>): NonNullable<PlainValue> => converted(value, old, now) ?? value;
  const values = before.values.map(convert);
  if (values.some((value) => storedIfFit(typeOf(now), value) === undefined)) return [];
  const members =
    before.members && Object.entries(before.members).map(([name, value]) => [name, convert(value)] as const);
  return [{ ...before, values, members: members && Object.fromEntries(members) }];
}

function refuseMergedKeys({ renamed = [], values }: StepOf<'setEnum'>, old: EnumSnapshot | undefined): void {
  const targets: unknown[] = renamed.map(({ to }) => to);
  const held = new Set([
    ...renamed.map(({ from }) => from),
    ...(old?.values ?? values?.filter((it) => !targets.includes(it)) ?? []),
  ]);
  const outcomes = new Set(Array.from(held, (value) => renamed.find(({ from }) => from === value)?.to ?? value));
  if (outcomes.size < held.size)
    throw new StepProblem('two keys of a Map would become one, and one of their values would be lost. Use a sql step.');
}
