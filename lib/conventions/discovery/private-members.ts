// `#private` members. A standard decorator is the only access to one. The rest of Kindred reaches it as a property
// called '#name', which is never enumerable.
import type { PrivateAccess } from '../../metadata/facts';
import { lineageOf, type Class } from '../../metadata/types';
import type { ClassDescription, MemberDescription } from '../drafts/descriptions';
import { ModelBuild } from '../drafts/model-build';

export function notePrivate(
  build: ModelBuild,
  owner: ClassDescription,
  member: MemberDescription,
  access: PrivateAccess,
): void {
  // A class and its base may each have a #name of their own.
  if (member.access && member.access.holder !== access.holder) refuseSecondField(build, owner, member, member.field);
  member.access = access;
}

export function refuseSecondField(
  build: ModelBuild,
  owner: ClassDescription,
  member: MemberDescription,
  other: string,
): void {
  build.report('unreachable-member', member.site, `has two fields, ${member.field} and ${other}`, 'rename one of them');
  owner.failed.add(member.name);
}

export function reachPrivate(
  build: ModelBuild,
  owner: ClassDescription,
  member: MemberDescription,
  sample: object | undefined,
): void {
  const { access, field, name, site } = member;
  if (sample && Object.hasOwn(sample, name)) return refuseSecondField(build, owner, member, name);
  if (!access) {
    const cause = `is kept in ${field}, which only a standard decorator can reach`;
    build.report('unreachable-member', site, cause, `put the decorator on ${field}`);
    owner.failed.add(name);
    return;
  }
  // An instance that was made without its constructor has no private fields, so it gets an ordinary property.
  const keep = (target: object, value: unknown): unknown =>
    Object.defineProperty(target, field, { value, writable: true, configurable: true });
  const native = (target: object): boolean => !access.redirected && access.has(target);
  Object.defineProperty(owner.class.prototype, field, {
    configurable: true,
    get(this: object): unknown {
      return native(this) ? access.get(this) : undefined;
    },
    set(this: object, value: unknown): void {
      if (native(this)) access.set(this, value);
      else keep(this, value);
    },
  });
}

// Native private fields, and the helpers that tsc, esbuild and swc compile them to.
const PRIVATE_MEMBER = /\bthis\.#|__classPrivateField|__privateAdd|_class_private_field/;

/** Whether a class or its base has members that only the constructor can create. */
export function hasPrivateMembers(type: Class): boolean {
  return lineageOf(type).some((at) => PRIVATE_MEMBER.test(Function.prototype.toString.call(at)));
}
