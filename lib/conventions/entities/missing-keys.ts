// Says that a class has no key, and guesses which members its author would mark.
import { edit } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { listOf, literal } from '../../errors/wording';
import { namesOf } from '../../model/lookups';
import { joinNames, memberCase } from '../../model/names';
import { directProperties, type EntityDraft, type PropertyDraft } from '../drafts/drafts';
import { isUniqueAlone } from '../relationships/key-candidates';
import { abbreviatesKey, isIdentifierName, looksLikeKey, squash } from '../relationships/key-names';
import type { ModelBuild } from '../drafts/model-build';

const KEY_NAMES = /^(id|pk|oid|uid|key|code|uuid|guid|slug|number|no|sku|isbn|iban|email|username)$/;

export function reportMissingKey(build: ModelBuild, type: EntityDraft): void {
  const conventional = joinNames(memberCase(type.name), 'id');
  if (type.description.failed.has('id') || type.description.failed.has(conventional)) return;
  const properties = directProperties(type).filter(({ type: { kind }, document }) => kind !== 'json' && !document);
  const identifiers = properties.filter(({ name }) => isIdentifierName(name));
  // What refers to another class is seldom unique, and as a single integer key it would be generated.
  const others = build.entityTypes.filter((other) => other !== type).map(({ name }) => name);
  const subjects = [...others, ...type.navigations.map(({ name }) => name)];
  const own = properties.filter(({ name }) => !looksLikeKey(name, subjects, []));
  const likely =
    own.find(({ name }) => KEY_NAMES.test(squash(name))) ??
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
