// Makes an empty container like the one that an initialiser made, for where no holder has one of its own to give.
import { lineageOf } from '../../metadata/types';
import { containerKindOf, refill } from '../../model/containers';
import type { Collection, Container } from '../../model/model';
import type { MemberDescription } from '../drafts/descriptions';
import { hasPrivateMembers } from './private-members';

/** Unlike `length`, it sees a parameter that has a default value. */
const CONSTRUCTOR_WITH_PARAMETERS = /\bconstructor\s*\(\s*[^\s)]/;

export function makerOfCopies({ initial, sample }: MemberDescription): Container['create'] {
  const original = initial as Collection;
  const Made = original.constructor as new () => Collection;
  const [builtIn, ...subclasses] = lineageOf(Made);
  const state = stateOf(original);
  const takesArguments = subclasses.some(
    (at) => at.length > 0 || CONSTRUCTOR_WITH_PARAMETERS.test(Function.prototype.toString.call(at)),
  );
  if (state.length === 0 && !takesArguments) return () => new Made();

  const isPlain = (slot: PropertyDescriptor): boolean =>
    'value' in slot && (slot.value !== Object(slot.value) || slot.value === sample!.instance);
  if (state.length > 0 && state.every(([, slot]) => isPlain(slot)) && !hasPrivateMembers(Made)) {
    return (holder) => withState(Reflect.construct(builtIn!, [], Made) as Collection, state, sample!.instance, holder);
  }
  // Only the initialiser can make state that is private, or that two containers must not share.
  return (holder) => {
    const { instance, value } = sample!.another();
    if (value === original || !containerKindOf(value)) return new Made();
    const made = refill(value as Collection, []);
    return holder ? withState(made, stateOf(made), instance, holder) : made;
  };
}

type State = [name: string | symbol, slot: PropertyDescriptor][];

function stateOf(container: Collection): State {
  const isItem = (name: string | symbol): boolean =>
    Array.isArray(container) && typeof name === 'string' && /^(\d+|length)$/.test(name);
  return Reflect.ownKeys(container)
    .filter((name) => !isItem(name))
    .map((name) => [name, Object.getOwnPropertyDescriptor(container, name)!]);
}

/** What pointed at the holder that the state was made for points at the new one. */
function withState(container: Collection, state: State, formerHolder: object, holder: object | undefined): Collection {
  for (const [name, slot] of state)
    Reflect.defineProperty(container, name, slot.value === formerHolder ? { ...slot, value: holder } : slot);
  return container;
}
