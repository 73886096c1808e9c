import { KindredError, TrackingError } from '../errors';
import { listOf } from '../wording';
import { entry } from './entry';

export const saving = {
  'graph-in-rows': entry(
    TrackingError,
    (call: string, entity: string) =>
      `A row given to ${call} leads to an unsaved ${entity}, and only the rows themselves are written. ` +
      'Write that first and give its key, or use add() and saveChanges().',
  ),
  'sequence-not-granted': entry(
    KindredError,
    (key: string, report: string) =>
      `${key} was assigned, so its sequence must move past it, or a later insert would fail. Nothing was saved: ${report}`,
  ),
  'circular-save': entry(
    TrackingError,
    (members: readonly string[]) =>
      `These changes wait for one another through ${listOf(members)}, and none of those may be null in between. ` +
      'Make one of them nullable, or save in two steps inside a transaction.',
  ),
};
