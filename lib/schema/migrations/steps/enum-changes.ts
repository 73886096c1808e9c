// How an enum differs from the one that migrations have recorded. A row stands for a member of the enum, not for a
// value: when a member is put in the middle of a numeric enum, those after it get other values, and rows must follow.
import type { MigrationStep, RenamedValue, StepOf } from '../../../model/operations';
import type {
  ColumnSnapshot,
  EnumPlace,
  EnumSnapshot,
  PlainValue,
  Snapshot,
  TableSnapshot,
} from '../../../model/snapshot';
import { findNamed, same } from '../../lists';
import { storedIfFit } from '../../plain-values';
import { findTable, typeOf } from '../../snapshot-lookups';
import { convertedValue } from './row-steps';

type Value = NonNullable<PlainValue>;
type Members = Pick<StepOf<'setEnum'>, 'values' | 'members'>;

export function findEnum({ enums }: TableSnapshot, place: EnumPlace): EnumSnapshot | undefined {
  return enums?.find((other) => same(placeOf(other), placeOf(place)));
}

export function placeOf({ column, class: owner, path }: EnumPlace): EnumPlace {
  return { column, class: owner, path };
}

/** The enum as a column of another type holds it. Empty if a value has no counterpart in that type. */
export function convertedEnum(before: EnumSnapshot, old: ColumnSnapshot, now: ColumnSnapshot): EnumSnapshot[] {
  const convert = (value: Value): Value => convertedValue(value, old, now) ?? value;
  const values = before.values.map(convert);
  if (values.some((value) => storedIfFit(typeOf(now), value) === undefined)) return [];
  const members =
    before.members && Object.entries(before.members).map(([name, value]) => [name, convert(value)] as const);
  return [{ ...before, values, members: members && Object.fromEntries(members) }];
}

/** The old and new value of each member that has both. A value of several members moves only if they all go one way. */
export function movedValues(old: EnumSnapshot, now: Members): RenamedValue<Value>[] {
  return [...successorsOf(old, now)].flatMap(([from, [to, ...others]]) =>
    to !== undefined && to !== from && others.length === 0 ? [{ from, to }] : [],
  );
}

/** The old values that would be read as another member after the step, and that the step does not rename. */
export function displacedValues(step: StepOf<'setEnum'>, table: TableSnapshot): PlainValue[] {
  const successors = successorsOf(findEnum(table, step), step);
  const taken = new Set([...successors.values()].flat());
  const displaced = [...successors].flatMap(([from, to]) =>
    to.length > 1 || (to.length === 0 && taken.has(from)) ? from : [],
  );
  return lacking(displaced, step.renamed?.map(({ from }) => from) ?? []);
}

/** The values that a step takes from an enum. Undefined if no migration has recorded the enum. */
export function removedValues(step: StepOf<'setEnum'>, table: TableSnapshot): PlainValue[] | undefined {
  const old = findEnum(table, step);
  return step.values ? old && lacking(old.values, step.values) : [];
}

/**
 * Whether the model works on the database without this step. That holds for a new value, unless the column may have an
 * enum type of the database; and for migrations from before enums were recorded.
 */
export function onlyRecords(step: MigrationStep, schema: Snapshot): boolean {
  if (step.op !== 'setEnum') return false;
  const table = findTable(schema, step.table);
  const column = table && findNamed(table.columns, step.column);
  if (!column || step.renamed?.length || displacedValues(step, table).length > 0) return false;
  const removed = removedValues(step, table);
  if (!removed) return schema.tables.every(({ enums }) => !enums);
  return removed.length === 0 && (!step.values || !mayHaveEnumType(column));
}

export function mayHaveEnumType({ type, dbType = {} }: ColumnSnapshot): boolean {
  const declared = typeof dbType === 'string' ? [dbType] : Object.values<string | undefined>(dbType);
  return type === 'string' && declared.some((it) => it && !/^\s*(n?(var)?char(acter)?|(ci)?text)\b/i.test(it));
}

export function lacking(values: readonly PlainValue[], among: readonly PlainValue[]): PlainValue[] {
  return values.filter((value) => !among.includes(value));
}

/** For each old value, the new values of its members. */
function successorsOf(old: EnumSnapshot | undefined, now: Members): Map<Value, Value[]> {
  const successors = new Map<Value, Value[]>();
  const current = membersOf(now);
  for (const [name, value] of old ? membersOf(old) : []) {
    const kept = current.has(name) ? [current.get(name)!] : [];
    successors.set(value, [...new Set([...(successors.get(value) ?? []), ...kept])]);
  }
  return successors;
}

function membersOf({ values, members }: Members): Map<string, Value> {
  return new Map(members ? Object.entries(members) : values?.map((value) => [String(value), value]));
}
