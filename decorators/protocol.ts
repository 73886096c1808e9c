// The two decorator protocols, reduced to "these facts, for this member".
import { failure } from '../lib/errors/messages';
import { factsToRecord } from '../lib/metadata/decorated-facts';
import type { ClassFacts, MemberDeclaration, MemberSettings, PrivateAccess } from '../lib/metadata/facts';
import type { Class } from '../lib/metadata/types';

/** A class decorator, under `experimentalDecorators` and the standard ones alike. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- the context of any class fits
export type OnClass = (target: Class, context?: ClassDecoratorContext<any>) => void;

/** A member decorator, under `experimentalDecorators` and the standard ones alike. */
export interface OnMember {
  /** As a legacy decorator. */
  (target: object, key: string, descriptor?: PropertyDescriptor): void;
  /** As a standard decorator. */
  (value: unknown, context: ClassMemberDecoratorContext): void;
}

type Recorder = (facts: ClassFacts, member: string) => void;
/** What the function that makes a decorator was called with. */
type Arguments = ArrayLike<unknown>;

export function onClass(origin: string, given: Arguments, record: (facts: ClassFacts) => void): OnClass {
  refuseBareUse(origin, given);
  return (target, context) => {
    if (typeof target !== 'function' || (context !== undefined && context.kind !== 'class')) {
      throw failure('invalid-argument', `${origin}, with these arguments,`, 'on a class');
    }
    record(factsToRecord(target));
  };
}

export function onMember(
  origin: string,
  given: Arguments,
  settings: MemberSettings,
  options?: unknown,
  more?: Recorder,
): OnMember {
  refuseBareUse(origin, given);
  return (target: unknown, key: string | symbol | DecoratorContext | undefined, descriptor?: PropertyDescriptor) => {
    if (key === undefined || (typeof key === 'object' && key.kind === 'class')) {
      throw failure('invalid-argument', `${origin}, with these arguments,`, 'on a member');
    }
    const place = typeof key === 'object' ? standardPlace(key) : legacyPlace(target as object, key, descriptor);
    const { holder, name, access } = place;
    const facts = factsToRecord(holder);
    const member = String(name);
    const misplaced = typeof name === 'symbol' ? 'symbol' : place.misplaced;
    facts.members.push({ member, origin, fluent: false, settings, options, misplaced, access });
    more?.(facts, member);
    return access?.redirected && settings.role !== 'ignored' ? redirectionTo(member) : undefined;
  };
}

/** Without parentheses, a decorator would record nothing. Only a type check tells, which tsx and bundlers skip. */
function refuseBareUse(origin: string, given: Arguments): void {
  const asStandard = typeof (given[1] as DecoratorContext | undefined)?.addInitializer === 'function';
  const onLegacyMember = given.length === 3 && typeof given[1] === 'string';
  const onLegacyClass = origin === '@Entity' && typeof given[0] === 'function';
  if (asStandard || onLegacyMember || onLegacyClass)
    throw failure('invalid-argument', origin, `written with parentheses: ${origin}(…)`);
}

interface Place {
  holder: object;
  name: string | symbol;
  misplaced?: MemberDeclaration['misplaced'];
  access?: PrivateAccess;
}

function legacyPlace(target: object, name: string | symbol, descriptor: PropertyDescriptor | undefined): Place {
  if (typeof target === 'function') return { holder: target, name, misplaced: 'static' };
  return {
    holder: target.constructor,
    name,
    misplaced: typeof descriptor?.value === 'function' ? 'method' : undefined,
  };
}

function standardPlace(context: ClassMemberDecoratorContext): Place {
  const { metadata: holder, name } = context;
  if (!holder)
    throw failure('invalid-argument', 'The compiler', 'one with decorator metadata (TypeScript 5.2 or later)');
  if (context.static) return { holder, name, misplaced: 'static' };
  if (context.kind === 'method') return { holder, name, misplaced: 'method' };
  if (!context.private) return { holder, name };
  if (context.kind !== 'field' && context.kind !== 'accessor') return { holder, name, misplaced: 'private' };
  return { holder, name, access: { ...context.access, holder, redirected: context.kind === 'accessor' } };
}

/** Keeps the value of `accessor #name` in a hidden property, which can be made to throw while it is not loaded. */
function redirectionTo(field: string): ClassAccessorDecoratorResult<Record<string, unknown>, unknown> {
  return {
    get() {
      return this[field];
    },
    set(value) {
      this[field] = value;
    },
    init(value) {
      Object.defineProperty(this, field, { value, writable: true, configurable: true });
      return value;
    },
  };
}
