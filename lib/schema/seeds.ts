import { validationFailed } from '../errors/messages';
import type { Model } from '../model/model';
import { planBatches } from '../saving/planning/save-planner';
import type { Batch } from '../saving/planning/write-commands';
import { brokenModelRules } from '../saving/validation/model-rules';
import { detectChanges } from '../tracking/detect/detect-changes';
import { Tracker } from '../tracking/entries/tracker';
import { createEntity } from '../tracking/operations/assign-values';

/** Seeds are saved as any new entities are, but as copies: the model's own objects stay untouched. */
export function planSeeds(model: Model): Batch[] {
  const tracker = new Tracker(model, true);
  for (const declaring of model.entityTypes) {
    for (const seed of declaring.seeds) {
      const isInstance = seed instanceof declaring.class;
      const type = isInstance ? tracker.typeOf(seed, declaring, 'seed()') : declaring;
      createEntity(tracker, type, seed, 'seed()');
    }
  }
  const set = detectChanges(tracker);
  const failures = brokenModelRules(set);
  if (failures.length > 0) throw validationFailed(failures);
  return planBatches(set, set.writes());
}
