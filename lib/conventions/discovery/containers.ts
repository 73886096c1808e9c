// Which kind of collection a member is, and how to make an empty one of its class.
import { kindOf } from '../../errors/wording';
import { isClass, lineageOf, type Class } from '../../metadata/types';
import { containerKindOf } from '../../model/containers';
import type { Collection, Container } from '../../model/model';
import { makerOfCopies } from './container-copies';
import type { MemberDescription } from '../drafts/descriptions';
import type { ModelBuild } from '../drafts/model-build';

export function containerKindOfClass(type: unknown): Container['kind'] | undefined {
  // By name, because a test runner or a `vm` context has built-in classes of its own.
  const top = isClass(type) ? lineageOf(type)[0]?.name : undefined;
  return top === 'Array' ? 'array' : top === 'Set' ? 'set' : top === 'Map' ? 'map' : undefined;
}

/** Undefined where neither the option `as`, the initialiser, the declared types nor the compiler tells. */
export function knownContainer(member: MemberDescription): Container | undefined {
  const { initial } = member;
  const type = containerClassOf(member);
  const kind = containerKindOfClass(type);
  if (!kind) return undefined;
  const Made = type as new () => Collection;
  if (isSubclassFromInitialiser(member, Made)) {
    // One that the sample has too is shared by every instance.
    const canReuse = (held: unknown): boolean =>
      containerKindOf(held) !== undefined && held !== initial && held!.constructor === Made && !Object.isFrozen(held);
    return { kind, create: makerOfCopies(member), canReuse, isPlainArray: false, assumed: false };
  }
  return { kind, create: () => new Made(), isPlainArray: type === Array, assumed: false };
}

/** Like `knownContainer`, for values. It reports one that could not be loaded, or that its initialiser contradicts. */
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
    return assumedContainer(container!.kind === 'map');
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

export function assumedContainer(isMap: boolean): Container {
  return isMap ? ASSUMED_MAP : ASSUMED_ARRAY;
}

const ASSUMED_MAP: Container = { kind: 'map', create: () => new Map(), isPlainArray: false, assumed: true };
const ASSUMED_ARRAY: Container = { kind: 'array', create: () => [], isPlainArray: true, assumed: true };
