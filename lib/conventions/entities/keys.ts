// Pass: finds the primary key of each table.
import { edit } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { listOf, literal } from '../../errors/wording';
import type { EntityOptions } from '../../metadata/options';
import { hasTrait } from '../../model/column-types';
import { namesOf } from '../../model/lookups';
import { joinNames, memberCase } from '../../model/names';
import { validNames } from '../discovery/option-rules';
import { sourceOf, type Setting } from '../drafts/descriptions';
import { directProperties, findMember, findProperties, isUniqueAlone, sitesOf } from '../drafts/draft-lookups';
import type { EntityDraft, ModelBuild, PropertyDraft } from '../drafts/drafts';
import { addShadow, requireProperty } from '../properties/property-drafts';
import { abbreviatesKey, foldCase, isIdentifierName, looksLikeKey } from './key-names';

const KEY_NAMES = /^(id|pk|oid|uid|key|code|uuid|guid|slug|number|no|sku|isbn|iban|email|username)$/;

export function findKeys(build: ModelBuild): void {
  const joinClasses = new Set(build.navigations.map(({ description }) => description.settings.through?.value()));
  for (const type of build.entityTypes) {
    const declared = declaredKey(build, type);
    if (type.base) {
      const cause = `the key belongs on ${type.root.name}, the top of the hierarchy`;
      if (declared && !type.description.settings.key) build.report('invalid-option', type.site, declared.source, cause);
    } else if (declared) {
      useDeclaredKey(build, type, declared);
    } else if (!useConventionalKey(build, type)) {
      if (joinClasses.has(type.class)) build.keylessJoins.add(type);
      else reportMissingKey(build, type);
    }
  }
}

export function isKeyless({ root }: EntityDraft): boolean {
  return root.description.settings.key?.value === 'none';
}

export function setKey(type: EntityDraft, properties: readonly PropertyDraft[], source: string): void {
  type.key.properties.push(...properties);
  type.sources.key = source;
  for (const property of properties) requireProperty(property, 'it is in the key');
}

function declaredKey(build: ModelBuild, type: EntityDraft): Setting<Required<EntityOptions>['key']> | undefined {
  const declarations = type.description.facts.flatMap(({ keys }) => keys);
  const option = type.description.settings.key;
  const last = declarations.at(-1);
  if (!last) return option;
  const source = sourceOf(last, type.name);
  if (last.fluent) return { value: validNames(build, type.site, source, last.members), source, fluent: true };
  // A member that a subclass declares again is still one part of the key.
  const members = [...new Set(declarations.flatMap((declaration) => declaration.members))];
  if (!option) return { value: members, source, fluent: false };
  if (!option.fluent && (typeof option.value === 'string' || members.some((name) => !option.value.includes(name)))) {
    build.report('conflicting-settings', [type.site], option.source, source);
  }
  return option;
}

function useDeclaredKey(build: ModelBuild, type: EntityDraft, key: Setting<Required<EntityOptions>['key']>): void {
  if (key.value === 'none') {
    type.sources.key = key.source;
    const cause = "only a view can do without a key; a table takes key: 'shadow'";
    if (!type.table.view) build.report('invalid-option', type.site, key.source, cause);
  } else if (key.value !== 'shadow') {
    setKey(type, findProperties(build, type, key.value, type.site, key.source) ?? [], key.source);
  } else if (findMember(type, 'id')) {
    build.report('invalid-option', type.site, key.source, `a shadow key is called id, and ${type.name} has an id`);
  } else {
    setKey(type, [addShadow(build, type, 'id', 'int', key.source)], key.source);
  }
}

function useConventionalKey(build: ModelBuild, type: EntityDraft): boolean {
  for (const name of ['id', `${type.name}Id`]) {
    const matches = directProperties(type).filter((property) => property.name.toLowerCase() === name.toLowerCase());
    if (matches.length === 0) continue;
    if (matches.length === 1) setKey(type, matches, `convention: it is called ${matches[0]!.name}`);
    else build.report('ambiguous-key', sitesOf(matches));
    return true;
  }
  return false;
}

/** Reports that a class has no key, and guesses which members its author would mark. */
function reportMissingKey(build: ModelBuild, type: EntityDraft): void {
  const conventional = joinNames(memberCase(type.name), 'id');
  if (type.description.failed.has('id') || type.description.failed.has(conventional)) return;
  const properties = directProperties(type).filter((property) => hasTrait(property.type, 'ordered'));
  const identifiers = properties.filter(({ name }) => isIdentifierName(name));
  // A likely foreign key is not suggested: it is seldom unique, and as a single integer key it would be generated.
  const subjects = namesOf([...build.entityTypes.filter((other) => other !== type), ...type.navigations]);
  const own = properties.filter(({ name }) => !looksLikeKey(name, subjects, []));
  const likely =
    own.find(({ name }) => KEY_NAMES.test(foldCase(name))) ??
    own.find(
      ({ name }) => abbreviatesKey(name, [type.name], ['code', 'number']) || looksLikeKey(name, [type.name], []),
    ) ??
    own.find(isUniqueAlone) ??
    (identifiers.length > 1 ? undefined : own.find(({ name }) => isIdentifierName(name) || /(Key|Code)$/.test(name)));

  const hidden: Fix = type.table.view
    ? ['If it has none', edit.entityOption(type.site, "key: 'none'")]
    : ['For a new, hidden one', edit.entityOption(type.site, "key: 'shadow'")];
  const fixes = likely ? [keyFix(likely), hidden] : [hidden, keyFix(identifiers[0] ?? properties[0])];
  if (!likely && identifiers.length > 1) {
    const names = namesOf(identifiers);
    const composite = edit.entityOption(type.site, `key: [${names.map(literal).join(', ')}]`);
    fixes.unshift([`If ${listOf(names)} identify it`, composite]);
  }
  build.report('missing-key', type.site, conventional, fixes);
}

function keyFix(property: PropertyDraft | undefined): Fix {
  return property
    ? [`If ${property.name} identifies it`, edit.key(property.site)]
    : ['For one that it shows', 'add a member id, or another with @Key()'];
}
