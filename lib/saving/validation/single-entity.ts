// validate(entity) may stand in a loop. An entity that is valid by itself mostly needs no look through its context.
import { KindredError } from '../../errors/errors';
import { isKindOf, memoize } from '../../model/lookups';
import type { EntityType, Model } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import type { ChangeSet } from '../../tracking/detect/change-set';
import { detectChanges } from '../../tracking/detect/detect-changes';
import type { Tracker } from '../../tracking/entries/tracker';

/** Up to this many entities, the look costs next to nothing. */
const MAX_ENTITIES_LOOKED_AT = 100;

/**
 * The changes that follow from one entity. Undefined where an edit of another could make it invalid. What is wrong
 * with them may yet be put right by another entity, such as a parent that holds it.
 */
export function changesOfOne(
  tracker: Tracker,
  entity: object,
  type: EntityType,
): { set: ChangeSet; change: Change } | undefined {
  if (tracker.entries.length <= MAX_ENTITIES_LOOKED_AT || !canBeValidatedAlone(tracker.model, type)) return undefined;
  const entry = tracker.entryOf(entity) ?? tracker.untrackedEntry(entity, type);
  if (entry.intent?.unknown ?? !Object.isExtensible(entity)) return undefined;
  try {
    const set = detectChanges(tracker, entry, []);
    return { set, change: set.changeOf(entry) };
  } catch (error) {
    if (error instanceof KindredError) return undefined;
    throw error;
  }
}

/** Otherwise another entity could leave a required key or dependent missing, or give a Map key that will not do. */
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
