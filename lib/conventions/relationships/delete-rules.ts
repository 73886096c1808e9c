// Pass: decides which relationships are required, and what deleting a principal does.
import { edit, nameOf } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import type { DeleteBehavior } from '../../metadata/types';
import { sameProperties } from '../../model/lookups';
import { DECLARED } from '../discovery/declared-members';
import { strongest, type Setting } from '../drafts/descriptions';
import { endsOf, isInKey, sitesOf } from '../drafts/draft-lookups';
import type { ModelBuild, NavigationDraft, RelationshipDraft } from '../drafts/drafts';
import { requireProperty } from '../properties/property-drafts';
import { sharedSetting } from './relationships';

export function decideDeleteRules(build: ModelBuild): void {
  const relationships = build.relationships.filter(({ failed }) => !failed);
  // Relationships may share columns, so every requirement is applied to the columns before any is read from them.
  for (const relationship of relationships) applyRequirement(build, relationship);
  for (const relationship of relationships) {
    const { foreignKey, dependent, toDependent } = relationship;
    relationship.required = foreignKey.every(({ required }) => required);
    if (relationship.required) relationship.sources.required ??= 'convention: its foreign key cannot be null';
    if (!toDependent && sameProperties(foreignKey, dependent.key.properties)) relationship.unique = true;
    decideOrphanRule(build, relationship);
    decideConstraint(build, relationship);
    decideOnDelete(build, relationship);
  }
}

function applyRequirement(build: ModelBuild, relationship: RelationshipDraft): void {
  const { toPrincipal, toDependent, foreignKey, manyToManyEnds, site } = relationship;
  const atPrincipal = toDependent?.description.settings.required;
  // `@Required` on the principal's reference requires a dependent. `required()` always requires the foreign key.
  relationship.requiresDependent = toDependent?.kind === 'reference' && atPrincipal?.fluent === false;
  const ends = relationship.requiresDependent ? [toPrincipal] : [toPrincipal, toDependent];
  const setting = sharedSetting(build, ends, 'required');
  const source =
    setting?.source ?? (manyToManyEnds[0] && `convention: ${nameOf(manyToManyEnds[0].site)} passes through it`);

  // The option `nullable` on a key property beats the type of its reference.
  const allowsNull = foreignKey.some(({ description }) => description?.settings.nullable?.value);
  if (setting?.source === DECLARED && allowsNull && manyToManyEnds.length === 0) return;

  if (setting?.value === false) makeOptional(build, relationship, setting);
  else if (source) {
    relationship.sources.required = source;
    for (const property of foreignKey) {
      const nullable = property.description?.settings.nullable;
      if (nullable?.value && nullable.fluent && !setting?.fluent) {
        build.report('conflicting-settings', [site, property.site], source, nullable.source);
      }
      requireProperty(property, source);
    }
  }
}

function makeOptional(build: ModelBuild, relationship: RelationshipDraft, setting: Setting<boolean>): void {
  const { foreignKey, site } = relationship;
  relationship.sources.required = setting.source;
  if (foreignKey.some(({ required }) => !required)) return;
  const free = foreignKey.filter((property) => !isInKey(property));
  if (free.length === 0) build.report('invalid-option', site, setting.source, 'its foreign key is part of a key');
  for (const property of free) {
    property.required = false;
    property.sources.required = undefined;
  }
}

function decideConstraint(build: ModelBuild, relationship: RelationshipDraft): void {
  const setting = sharedSetting(build, configuringEnds(relationship), 'constraint');
  const view = [relationship.principal, relationship.dependent].find(({ table }) => table.view);
  if (view && setting?.value) {
    const cause = `${view.name} is a view, and takes no constraint`;
    build.report('invalid-option', relationship.site, setting.source, cause);
  }
  relationship.constraint = !view && setting?.value !== false;
  relationship.sources.constraint = setting?.source ?? (view && `convention: ${view.name} is a view`);
}

function decideOnDelete(build: ModelBuild, relationship: RelationshipDraft): void {
  const ends = configuringEnds(relationship);
  const setting = sharedSetting(build, ends, 'onDelete');
  const [behavior, source] = setting ? [setting.value, setting.source] : conventionalOnDelete(build, relationship);
  const { site, constraint, required } = relationship;
  if (setting && !constraint) {
    build.report('invalid-option', site, setting.source, 'onDelete needs a foreign key constraint, and there is none');
  } else if (behavior === 'setNull' && required) {
    const configured = ends.find(({ description }) => description.settings.onDelete === setting);
    build.report('set-null-on-required', configured!.site);
  }
  relationship.onDelete = constraint ? behavior : 'restrict';
  relationship.sources['on delete'] = constraint ? source : undefined;
}

function conventionalOnDelete(build: ModelBuild, relationship: RelationshipDraft): [DeleteBehavior, string] {
  const { required, toDependent, manyToManyEnds, principal, dependent } = relationship;
  if (!required) return ['setNull', 'convention: optional'];
  if (!toDependent && manyToManyEnds.length === 0) {
    return ['restrict', `convention: required, and ${principal.name} does not navigate to ${dependent.name}`];
  }
  if (build.facts.onDelete) return [build.facts.onDelete, 'defaultOnDelete()'];
  const reason = toDependent
    ? `required, and ${principal.name} navigates to ${dependent.name}`
    : 'a link needs both ends';
  return ['cascade', `convention: ${reason}`];
}

/** The navigations whose options apply. A many-to-many collection without an inverse configures both foreign keys. */
function configuringEnds(relationship: RelationshipDraft): NavigationDraft[] {
  const through = relationship.manyToManyEnds.filter((end) => end.relationship === relationship || !end.inverse);
  return [...endsOf(relationship), ...through];
}

/** Decides whether a dependent that loses its principal is deleted. */
function decideOrphanRule(build: ModelBuild, relationship: RelationshipDraft): void {
  const { toPrincipal, toDependent, manyToManyEnds, dependent, principal } = relationship;
  const given = endsOf(relationship).flatMap(({ description }) => description.settings.deleteOrphans ?? []);
  const [chosen, rival] = strongest(given);
  if (rival && Boolean(rival.value) !== Boolean(chosen!.value))
    build.report('conflicting-settings', sitesOf(endsOf(relationship)), chosen!.source, rival.source);
  relationship.deleteOrphans = chosen && chosen.value !== false;

  const atPrincipal = toDependent?.description.settings.deleteOrphans;
  if (atPrincipal?.value === 'self') {
    const cause = `'self' belongs on the reference of ${dependent.name}, which holds the foreign key`;
    build.report('invalid-option', toDependent!.site, atPrincipal.source, cause);
  }
  const atDependent = toPrincipal?.description.settings.deleteOrphans;
  if (!relationship.deleteOrphans || atDependent?.value !== true) return;
  // If the principal has a collection from which the dependent can be removed, the option is not ambiguous.
  const hasCollection = toDependent?.kind === 'collection' || manyToManyEnds.length > 0;
  relationship.isClearingAmbiguous = !(hasCollection && atPrincipal?.value);
  if (hasCollection || atPrincipal?.value) return;
  const { site } = toPrincipal!;
  const keeping = `To keep the ${dependent.name}, and remove() its ${toPrincipal!.name} yourself`;
  const fixes: Fix[] = [
    [keeping, edit.navigationOption(site, 'deleteOrphans: false')],
    [`To delete the ${dependent.name}`, edit.navigationOption(site, "deleteOrphans: 'self'")],
  ];
  if (!toPrincipal!.owner)
    fixes.push([`To delete what ${nameOf(site)} held`, `move the foreign key to ${principal.name}, as a one-to-one`]);
  build.report('ambiguous-orphan', site, dependent.name, principal.name, fixes);
}
