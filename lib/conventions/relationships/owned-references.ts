// The foreign key of a reference inside an owned value. The key's properties belong to that owned value too.
import { edit } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { listOf } from '../../errors/wording';
import { namesOf } from '../../model/lookups';
import { joinNames } from '../../model/names';
import type { ModelBuild, PropertyDraft, RelationshipDraft } from '../drafts/drafts';
import { abbreviatesKey, foldCase, isCommonName, looksLikeKey } from '../entities/key-names';
import { declaredNames, shadowNames } from './foreign-key-search';
import { couldHold } from './key-candidates';
import { addShadowKey, useKey } from './relationships';

export function findKeyInsideOwned(build: ModelBuild, relationship: RelationshipDraft): void {
  const { toPrincipal, principal, principalKey } = relationship;
  const { owner, description, site } = toPrincipal!;
  const key = principalKey.properties;
  const members = [...owner!.members].filter((named): named is [string, PropertyDraft] => named[1].kind === 'property');
  const hidden = shadowNames(description.name, key);
  const declared = declaredNames(toPrincipal!);
  const named = (...names: (string | undefined)[]): PropertyDraft | undefined =>
    members.find(([own]) => names.some((name) => name?.toLowerCase() === own.toLowerCase()))?.[1];
  const found = key.map(({ name }, part) =>
    declared
      ? named(declared.value[part])
      : named(joinNames(description.name, name), hidden[part], key.length === 1 ? `${description.name}Id` : undefined),
  );
  if (found.every((property) => property !== undefined) && (declared?.value.length ?? key.length) === key.length) {
    return useKey(relationship, found, declared?.source ?? 'convention: its name matches');
  }

  const wantsHidden = declared?.value.join() === hidden.join();
  const stray = wantsHidden ? undefined : declared?.value.find((name) => !named(name));
  const subjects = [description.name, principal.name];
  const isNamesake = (name: string): boolean =>
    key.length === 1 && foldCase(name) === foldCase(key[0]!.name) && !isCommonName(name) && name !== 'code';
  const couldBeKey = (name: string, property: PropertyDraft): boolean =>
    looksLikeKey(name, subjects, namesOf(key)) ||
    (couldHold(property, key[0]!) && (isNamesake(name) || abbreviatesKey(name, subjects, namesOf(key))));
  const lookalike = members.find(([name, property]) => property.refersTo.length === 0 && couldBeKey(name, property));
  if (stray !== undefined) {
    const known = members.map(([name]) => name);
    build.report('unknown-name', site, declared!.source, `a property of ${owner!.class.name}`, stray, known);
  } else if (found.some((property) => property) || (declared && !wantsHidden)) {
    build.report('partial-foreign-key', site, principal.name, namesOf(key), [['Give the owned class', listOf(hidden)]]);
  } else if (lookalike && !declared) {
    const asKey: Fix = ['If it is', edit.foreignKey(site, [lookalike[0]])];
    const asShadow: Fix = ['If not, or to keep existing tables', edit.foreignKey(site, hidden)];
    build.report('foreign-key-lookalike', site, [lookalike[1].site], [asKey, asShadow]);
  } else {
    return addShadowKey(build, relationship, hidden);
  }
  relationship.failed = true;
}
