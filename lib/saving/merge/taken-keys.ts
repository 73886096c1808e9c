// A new child with the key of another row normally fails in the save. But if that row is below a child that the graph
// removes, a cascade deletes it first, and the new child would silently replace it.
import { append } from '../../model/maps';
import type { EntityType, Stored } from '../../model/model';
import type { QueryRunner } from '../../query/execution/query-runner';
import { keyIn } from '../../tracking/entries/cells';
import { readMatching } from '../execution/matching-rows';
import type { Draft } from './draft';
import type { Refuse } from './patch';

/** Needed only if the graph removes a row that may have dependents. */
export async function refuseTakenKeys(runner: QueryRunner, drafts: readonly Draft[], refuse: Refuse): Promise<void> {
  const byRoot = new Map<EntityType, { draft: Draft; row: Stored[] }[]>();
  for (const draft of drafts) {
    if (draft.entry ?? !draft.parent) continue;
    const [{ key, root }, row] = [draft.type, draft.rowAfter()];
    const identity = runner.tracker.keys.identityOf(key.properties, row);
    if (identity !== undefined && runner.tracker.find(key, identity)?.state !== 'deleted')
      append(byRoot, root, { draft, row });
  }
  for (const [root, named] of byRoot) {
    const { properties } = root.key;
    const keys = named.map(({ row }) => keyIn(root, row));
    const stored = await readMatching(runner.withOwnTracker(), root, properties, keys);
    const taken = new Set(stored.map(({ original }) => runner.tracker.keys.identityOf(properties, original!)));
    for (const { draft, row } of named)
      if (taken.has(runner.tracker.keys.identityOf(properties, row)))
        refuse(draft.path, `names a ${draft.type.name} that the paths of include do not reach`);
  }
}
