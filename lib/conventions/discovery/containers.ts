// Which kind of collection a member is, and how to make an empty one of its class.
import { kindOf } from '../../errors/wording';
import { hasPrivateMembers, isClass, lineageOf, type Class } from '../../metadata/types';
import { containerKindOf, refill } from '../../model/containers';
import type { Collection, Container } from '../../model/model';
import { valueOn, type MemberDescription } from '../drafts/descriptions';
import type { ModelBuild } from '../drafts/drafts';

export function containerKindOfClass(type: unknown): Container['kind'] | undefined {
  // By name, because a test runner or a `vm` context has built-in classes of its own.
  const top = isClass(type) ? lineageOf(type)[0]?.name : undefined;
  return top === 'Array' ? 'array' : top === 'Set' ? 'set' : top === 'Map' ? 'map' : undefined;
}

/** Undefined if the option `as`, the initialiser, the declared types and the compiler all give no container class. */
export function knownContainer(member: MemberDescription): Container | undefined {
  const { initial } = member;
  const type = containerClassOf(member);
  const kind = containerKindOfClass(type);
  if (!kind) return undefined;
  const Made = type as new () => Collection;
  if (isSubclassFromInitialiser(member, Made)) {
    // A container that the sample instance also holds is shared by every instance, and must not be filled.
    const canReuse = (held: unknown): boolean =>
      containerKindOf(held) !== undefined && held !== initial && held!.constructor === Made && !Object.isFrozen(held);
    return { kind, create: makerOfCopies(member), canReuse, isPlainArray: false, assumed: false };
  }
  return { kind, create: () => new Made(), isPlainArray: type === Array, assumed: false };
}

/** Like `knownContainer`, and reports a container that cannot be constructed or that its initialiser contradicts. */
export function containerOfValues(build: ModelBuild, member: MemberDescription): Container | undefined {
  const { settings, initial, site, role } = member;
  const container = knownContainer(member);
  const claim = settings.as ?? (role === 'values' ? settings.role : undefined);
  if (claim && initial != null && (!container || container.kind !== containerKindOf(initial)))
    build.report('invalid-option', site, claim.source, `its initialiser is ${kindOf(initial)}`);
  try {
    if (!container?.canReuse) container?.create();
  } catch {
    const { name } = containerClassOf(member) as Class;
    const fix = `let ${name} be made without arguments, or make it in an initialiser and leave out the option as`;
    build.report('unsupported-shape', site, `needs an empty ${name} to load into, and its constructor throws`, fix);
    return container!.kind === 'map' ? ASSUMED_MAP : ASSUMED_ARRAY;
  }
  return container;
}

function containerClassOf({ settings, initial, declared, designType }: MemberDescription): unknown {
  // An initialiser may make a subclass of what is declared.
  const made = containerKindOf(initial) && (initial as object).constructor;
  return settings.as?.value ?? made ?? declared?.as ?? designType;
}

function isSubclassFromInitialiser({ initial }: MemberDescription, type: Class): boolean {
  if (!containerKindOf(initial) || initial!.constructor !== type || Object.isFrozen(initial)) return false;
  return lineageOf(type).length > 1 || Object.keys(initial as object).some((key) => !/^\d+$/.test(key));
}

export const ASSUMED_MAP: Container = { kind: 'map', create: () => new Map(), isPlainArray: false, assumed: true };
export const ASSUMED_ARRAY: Container = { kind: 'array', create: () => [], isPlainArray: true, assumed: true };

/** Unlike `Function.length`, this pattern also finds a parameter that has a default value. */
const CONSTRUCTOR_WITH_PARAMETERS = /\bconstructor\s*\(\s*[^\s)]/;

/** Makes empty containers like the one that an initialiser made, for when a holder has none of its own to reuse. */
function makerOfCopies(member: MemberDescription): Container['create'] {
  const { class: holderClass, sample } = member.declaringClass;
  const original = member.initial as Collection;
  const Made = original.constructor as new () => Collection;
  const [builtIn, ...subclasses] = lineageOf(Made);
  const state = stateOf(original);
  const takesArguments = subclasses.some(
    (at) => at.length > 0 || CONSTRUCTOR_WITH_PARAMETERS.test(Function.prototype.toString.call(at)),
  );
  if (state.length === 0 && !takesArguments) return () => new Made();

  const isPlain = (slot: PropertyDescriptor): boolean =>
    'value' in slot && (slot.value !== Object(slot.value) || slot.value === sample);
  if (state.length > 0 && state.every(([, slot]) => isPlain(slot)) && !hasPrivateMembers(Made)) {
    return (holder) => withState(Reflect.construct(builtIn!, [], Made) as Collection, state, sample!, holder);
  }
  // Only the initialiser can make state that is private, or that two containers must not share.
  return (holder) => {
    const instance = new (holderClass as new () => object)();
    const value = valueOn(instance, member);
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

/** Copies the container's own fields. A field that pointed at the former holder points at the new holder. */
function withState(container: Collection, state: State, formerHolder: object, holder: object | undefined): Collection {
  for (const [name, slot] of state)
    Reflect.defineProperty(container, name, slot.value === formerHolder ? { ...slot, value: holder } : slot);
  return container;
}
