import { failure } from '../../errors/messages';
import { keyIn } from '../../tracking/entries/cells';
import type { Entry } from '../../tracking/entries/entry';
import { refresh } from '../../tracking/materialize/materialize';
import { readByKeys } from './by-key';
import { DEFAULT_OPTIONS, type QueryRunner } from './query-runner';

/** Makes a stored entity's columns and references what its row says now. */
export async function reload(runner: QueryRunner, entry: Entry): Promise<void> {
  const { tracker } = runner;
  const { type, original } = entry;
  if (type.key.properties.length === 0) throw failure('invalid-key', type.name, 'it has no key to be read again by');
  // The row is read into a separate tracker, since a query leaves a tracked entity as it is.
  const scratch = runner.withOwnTracker();

  const [copy] = await readByKeys(scratch, type, [keyIn(type, original!)], { ...DEFAULT_OPTIONS, autoIncludes: false });
  if (!copy) return tracker.detach(entry);

  refresh(tracker, entry, scratch.tracker.entryOf(copy)!.original!, 'stored');
}
