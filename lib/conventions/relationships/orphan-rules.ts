// Decides whether a dependent that loses its principal is deleted.
import { edit, nameOf } from '../../errors/edits';
import type { Fix } from '../../errors/model-problems';
import { endsOf, type RelationshipDraft } from '../drafts/drafts';
import type { ModelBuild } from '../drafts/model-build';

export function decideOrphanRule(build: ModelBuild, relationship: RelationshipDraft): void {
  const { toPrincipal, toDependent, passing, dependent, principal } = relationship;
  const given = endsOf(relationship).flatMap(({ description }) => description.settings.deleteOrphans ?? []);
  const [chosen, rival] = given.some(({ fluent }) => fluent) ? given.filter(({ fluent }) => fluent) : given;
  if (rival && Boolean(rival.value) !== Boolean(chosen!.value)) {
    const sites = endsOf(relationship).map(({ site }) => site);
    build.report('conflicting-settings', sites, chosen!.source, rival.source);
  }
  relationship.deleteOrphans = chosen && chosen.value !== false;

  const atPrincipal = toDependent?.description.settings.deleteOrphans;
  if (atPrincipal?.value === 'self') {
    const cause = `'self' belongs on the reference of ${dependent.name}, which holds the foreign key`;
    build.report('invalid-option', toDependent!.site, atPrincipal.source, cause);
  }
  const atDependent = toPrincipal?.description.settings.deleteOrphans;
  if (!relationship.deleteOrphans || atDependent?.value !== true) return;
  // Where a navigation of the principal can let go of the dependent, the option has a clear use.
  const hasCollection = toDependent?.kind === 'collection' || passing.length > 0;
  relationship.isClearingAmbiguous = !(hasCollection && atPrincipal?.value);
  if (hasCollection || atPrincipal?.value) return;
  const { site } = toPrincipal!;
  const fixes: Fix[] = [
    [
      `To keep the ${dependent.name}, and remove() its ${toPrincipal!.name} yourself`,
      edit.navigationOption(site, 'deleteOrphans: false'),
    ],
    [`To delete the ${dependent.name}`, edit.navigationOption(site, "deleteOrphans: 'self'")],
  ];
  if (!toPrincipal!.owner)
    fixes.push([`To delete what ${nameOf(site)} held`, `move the foreign key to ${principal.name}, as a one-to-one`]);
  build.report('ambiguous-orphan', site, dependent.name, principal.name, fixes);
}
