// A row means a member of its enum. When a member is put in the middle of a numeric enum, those after it get other
// values, and the rows must follow.
import type { RenamedValue, StepOf } from '../../model/operations';
import type { EnumSnapshot, PlainValue } from '../../model/snapshot';

type Value = NonNullable<PlainValue>;
type Members = Pick<StepOf<'setEnum'>, 'values' | 'members'>;

/** The old and new value of each member that has both. A value of several members moves only if they all go one way. */
export function movedValues(old: EnumSnapshot | undefined, now: Members): RenamedValue<Value>[] {
  return [...successorsOf(old, now)].flatMap(([from, [to, ...others]]) =>
    to !== undefined && to !== from && others.length === 0 ? [{ from, to }] : [],
  );
}

/** The old values that say nothing sure about what their rows become, and that would be read as another member. */
export function displacedValues(old: EnumSnapshot | undefined, now: Members): Value[] {
  const successors = successorsOf(old, now);
  const taken = new Set([...successors.values()].flat());
  return [...successors].flatMap(([from, to]) => (to.length > 1 || (to.length === 0 && taken.has(from)) ? [from] : []));
}

/** For each old value, the values that its members have now. */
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
