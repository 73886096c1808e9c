// Refuses to make a shadow foreign key beside a member that could be that key.
import { edit, nameOf } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { isKindOf, namesOf } from '../../model/lookups';
import { propertyNamed } from '../drafts/draft-lookups';
import type { ModelBuild, PropertyDraft, RelationshipDraft } from '../drafts/drafts';
import { foreignKeyEdit, matchByName, shadowNamesFor } from './foreign-key-search';
import { candidateKeyAtTarget, candidateKeys, classNamedBy } from './key-candidates';

const MAX_CANDIDATES_SHOWN = 4;

export function refuseLookalike(build: ModelBuild, relationship: RelationshipDraft): void {
  const { principal, dependent, principalKey, site } = relationship;
  const candidates = candidateKeys(build, relationship).slice(0, MAX_CANDIDATES_SHOWN);
  const atTarget = candidates.length === 0 ? candidateKeyAtTarget(build, relationship) : undefined;
  if (candidates.length === 0 && !atTarget) return;
  relationship.failed = true;
  if (!atTarget && principalKey.properties.length > 1)
    return reportPartialKey(build, relationship, candidates.slice(0, 1), [shadowKeyFix(relationship)]);

  const fixes = candidates.flatMap((candidate): Fix[] => {
    const label = candidates.length === 1 ? 'If it is' : `If it is ${candidate.name}`;
    const use: Fix = [label, useAsKey(relationship, candidate)];
    const named = classNamedBy(build, relationship, candidate);
    if (!named || named === dependent || named.key.properties.length !== 1) return [use];
    return [[`If ${candidate.name} leads to ${named.name}`, edit.foreignKeyTo(candidate.site, named.name)], use];
  });
  if (atTarget) {
    const names = atTarget.refersTo.length === 0 ? [atTarget.name] : undefined;
    fixes.push(['If it is, for a one-to-one', edit.oneToOne(relationship.toPrincipal!.site, principal.name, names)]);
  }
  const sites = (atTarget ? [atTarget] : candidates).map((candidate) => candidate.site);
  build.report('foreign-key-lookalike', site, sites, [...fixes, shadowKeyFix(relationship)]);
}

export function reportPartialKey(
  build: ModelBuild,
  relationship: RelationshipDraft,
  found: readonly PropertyDraft[],
  otherFixes: readonly Fix[] = [],
): void {
  const { dependent, principal, principalKey, site, toPrincipal } = relationship;
  const key = principalKey.properties;
  const matches = matchByName(relationship, toPrincipal?.name ?? principal.name);
  const hidden = shadowNamesFor(relationship);
  const spare = found.filter((property) => !matches.flat().includes(property) && !namesOf(key).includes(property.name));
  const likely = key.map(({ name }, part) => {
    const shared = name.toLowerCase() === 'id' ? undefined : propertyNamed(dependent, name);
    return (matches[part]![0] ?? shared ?? spare.shift())?.name ?? hidden[part]!;
  });
  const fixes: Fix[] = [['Name them all', foreignKeyEdit(relationship, likely)]];
  // A part that both classes have, such as a tenant, is not what tells the principal's rows apart.
  const alone = key.find(
    ({ name }, part) =>
      found.length === 1 && likely[part] === found[0]!.name && (otherFixes.length === 0 || name !== likely[part]),
  );
  if (alone && key.length > 1) {
    fixes.push([`If ${alone.name} is unique by itself`, edit.navigationOption(site, `principalKey: '${alone.name}'`)]);
  }
  build.report('partial-foreign-key', site, principal.name, namesOf(key), [...fixes, ...otherFixes]);
}

function useAsKey(relationship: RelationshipDraft, candidate: PropertyDraft): string {
  const { dependent, principal, site } = relationship;
  const isClaimed = candidate.refersTo.length > 0;
  if (isClaimed ? candidate.declaringType !== dependent : !isKindOf(dependent, candidate.declaringType))
    return `move ${nameOf(candidate.site)} to ${dependent.name}`;
  return isClaimed || !site.navigation
    ? edit.foreignKeyTo(candidate.site, principal.name)
    : foreignKeyEdit(relationship, [candidate.name]);
}

/** The edit that declares the same shadow key that the convention would have made. */
function shadowKeyFix(relationship: RelationshipDraft): Fix {
  const { site, principalKey } = relationship;
  const names = shadowNamesFor(relationship);
  const { inferred, type } = principalKey.properties[0]!;
  const fix = site.navigation
    ? foreignKeyEdit(relationship, names)
    : edit.shadow(site, names[0]!, inferred === 'number' ? 'int' : type.kind);
  return ['If not, or to keep existing tables', fix];
}
