// validate(entity) may be called in a loop, so it detects the changes of that entity alone where that is enough.
import { KindredError } from '../../errors/errors';
import { isKindOf, memoize } from '../../model/lookups';
import type { EntityType, Model } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { detectChanges } from '../../tracking/detect/detect-changes';
import type { Tracker } from '../../tracking/entries/tracker';

/** Up to this many tracked entities, detecting all changes costs next to nothing. */
const MAX_ENTITIES_FOR_FULL_DETECTION = 100;

/**
 * The changes that follow from one entity; undefined if an edit of another entity could make it invalid. A failure in
 * these changes is not final, because another entity, such as a parent, may supply what is missing.
 */
export function changesOfOne(
  tracker: Tracker,
  entity: object,
  type: EntityType,
): { set: ChangeSet; change: Change } | undefined {
  if (tracker.entries.length <= MAX_ENTITIES_FOR_FULL_DETECTION || !canBeValidatedAlone(tracker.model, type))
    return undefined;
  const entry = tracker.entryOf(entity) ?? tracker.untrackedEntry(entity, type);
  if (entry.flags?.unknown ?? !Object.isExtensible(entity)) return undefined;
  try {
    const set = detectChanges(tracker, entry, []);
    return { set, change: set.changeOf(entry) };
  } catch (error) {
    if (error instanceof KindredError) return undefined;
    throw error;
  }
}

/** False if another entity could remove a required key or dependent, or supply an invalid Map key. */
function canBeValidatedAlone(model: Model, type: EntityType): boolean {
  const { foreignKeys, referencedBy } = type;
  if (foreignKeys.some(({ required, deleteOrphans }) => required && deleteOrphans === false)) return false;
  if ([...foreignKeys, ...referencedBy].some(({ requiresDependent }) => requiresDependent)) return false;
  return !typesInMaps(model).some((other) => isKindOf(type, other));
}

const typesInMaps = memoize(({ entityTypes }: Model) =>
  entityTypes
    .flatMap(({ navigations }) => navigations.filter(({ keyed }) => keyed))
    .flatMap(({ declaringType, target, relationship }) => [declaringType, target, relationship.dependent]),
);
