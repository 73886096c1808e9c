// `hasMany('items', Item).withOne('shop')` also says what Item.shop is, so that it need not be declared again.
import { isSlipFor } from '../../errors/wording';
import type { MemberDeclaration } from '../../metadata/facts';
import type { ModelFacts } from '../../metadata/fluent-facts';
import { lineageOf, type Class } from '../../metadata/types';
import { memoize } from '../../model/lookups';
import { append } from '../../model/maps';
import { compareNames } from '../../model/names';
import type { ClassDescription } from '../drafts/descriptions';

/**
 * The declarations that other classes imply for this one. A name that may be a mistake implies nothing, and is
 * reported when navigations are paired: taking it as given would add a foreign key that nobody asked for.
 */
export function impliedInverses(facts: ModelFacts, owner: ClassDescription, sample?: object): MemberDeclaration[] {
  const implied = lineageOf(owner.class).flatMap((type) => byTarget(facts).get(type) ?? []);
  if (implied.length === 0) return implied;
  const fields = [...owner.members.keys(), ...Object.keys(sample ?? {})];
  return implied
    .filter(({ member: name, settings }) => {
      if (owner.members.get(name)?.settings.role) return false;
      const initial: unknown = sample && Object.getOwnPropertyDescriptor(sample, name)?.value;
      if (fields.includes(name) || fields.includes(`_${name}`))
        return initial === undefined || typeof initial === 'object';
      return !fields.some((field) => isSlipFor(name, field)) && !hasNavigationTo(owner, settings.target!());
    })
    .sort((a, b) => compareNames(a.member, b.member) || compareNames(a.origin, b.origin));
}

function hasNavigationTo({ members }: ClassDescription, type: unknown): boolean {
  return [...members.values()].some(({ settings }) => {
    try {
      return settings.target?.value() === type;
    } catch {
      // `assignRoles` reports a target function that throws.
      return false;
    }
  });
}

const byTarget = memoize(({ classes }: ModelFacts) => {
  const implied = new Map<unknown, MemberDeclaration[]>();
  for (const [type, { members }] of classes) {
    for (const { member, origin, settings } of members) {
      if (typeof settings.inverse !== 'string' || settings.inverse === '') continue;
      const target = members.findLast((other) => other.member === member && other.settings.target)!.settings.target!();
      const declared = { role: settings.inverseRole, target: (): Class => type };
      append(implied, target, { member: settings.inverse, origin, fluent: true, settings: declared });
    }
  }
  return implied;
});
