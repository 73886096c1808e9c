// Pass: finds every entity class that the registered ones reach, and describes each.
import type { Site } from '../../errors/edits';
import { ClassFacts } from '../../metadata/facts';
import { EntityRecorder, type ModelFacts } from '../../metadata/fluent-facts';
import { isClass, isSameOrSubclass, lineageOf, type Class } from '../../metadata/types';
import { refuseAsync } from '../../model/promises';
import type { ClassDescription, MemberDescription } from '../drafts/descriptions';
import { isName, type ModelBuild } from '../drafts/drafts';
import { describeClass } from './describe-class';
import { assignRoles, classFrom, isEntityClass, isOwnedClass, usableMembers } from './member-roles';

type Rule = ModelFacts['rules'][number];

export function discoverClasses(build: ModelBuild): ClassDescription[] {
  const descriptions = new Map<Class, ClassDescription>();
  // Settings from `each()` are weaker than those for one entity, whichever call came first.
  const general = new Map<Class, ClassFacts>();
  const applied = new Map<Class, Set<Rule>>();
  const fluentFacts = (type: Class): ClassFacts[] =>
    [general.get(type), build.facts.classes.get(type)].filter((facts) => facts !== undefined);

  const describe = (type: Class): ClassDescription => {
    const base = lineageOf(type).findLast((at) => at !== type && isEntityClass(build, at));
    if (base && !descriptions.has(base)) visit(base);
    let description = describeClass(build, type, fluentFacts, { baseEntity: base });

    const inherited = (base && applied.get(base)) ?? new Set();
    const rules = build.facts.rules.filter((rule) => !inherited.has(rule) && selects(rule, description));
    applied.set(type, new Set([...inherited, ...rules]));
    if (rules.length > 0) {
      const facts = new ClassFacts();
      general.set(type, facts);
      for (const rule of rules) refuseAsync('The callback of each()', rule.configure(new EntityRecorder(facts)));
      description = describeClass(build, type, fluentFacts, { baseEntity: base });
    }
    assignRoles(build, description);
    return description;
  };

  // Iterating a Set also visits the items added meanwhile, so long chains of classes need no recursion.
  const reached = new Set<Class>([...build.registered, ...build.facts.classes.keys()]);
  const visit = (type: Class): void => {
    const description = describe(type);
    descriptions.set(type, description);
    for (const member of usableMembers(description))
      for (const next of classesReachedBy(build, member)) reached.add(next);
  };
  for (const type of reached) {
    if (!isClass(type)) build.report('not-a-class', { owner: 'model', fluent: true }, 'model.entity()');
    else if (!descriptions.has(type)) visit(type);
  }

  for (const { class: type, site } of descriptions.values()) {
    if (isOwnedClass(type)) {
      const use = `the use of ${site.owner} as an entity, in a repository or navigation`;
      build.report('conflicting-settings', [site], `@Owned on ${site.owner}`, use);
    }
  }
  return [...descriptions.values()];
}

function selects({ which }: Rule, description: ClassDescription): boolean {
  if (isClass(which)) return isSameOrSubclass(description.class, which);
  const member = isName(which?.having) ? description.members.get(which.having) : undefined;
  return member !== undefined && member.settings.role?.value !== 'ignored';
}

/** @param around the owned classes that contain the member */
function classesReachedBy(build: ModelBuild, member: MemberDescription, around: readonly Class[] = []): Class[] {
  const { role, target, settings, name } = member;
  if (role === 'owned') {
    if (around.includes(target!) || isEntityClass(build, target!)) return [];
    const { within, owner: entity } = member.declaringClass.site;
    const inside = within ? { ...within, path: `${within.path}.${name}` } : { entity, path: name };
    const members = usableMembers(describeOwned(build, member, inside));
    return members.flatMap((inner) => classesReachedBy(build, inner, [...around, target!]));
  }
  const named = [settings.through, settings.foreignKey].map((setting) =>
    typeof setting?.value === 'function' ? classFrom(build, member, setting.value, setting.source) : undefined,
  );
  return [target, ...named].filter((type) => type !== undefined);
}

/** The class of an owned member, with what the fluent API says about the members inside it. */
export function describeOwned(build: ModelBuild, member: MemberDescription, within: Site['within']): ClassDescription {
  const { target, settings } = member;
  const nested = new ClassFacts();
  nested.members.push(...member.nested);
  const create = settings.create?.value;
  const description = describeClass(build, target!, (at) => (at === target ? [nested] : []), { within, create });
  assignRoles(build, description);
  return description;
}
