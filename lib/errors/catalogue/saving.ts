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
  'outside-filters': entry(
    TrackingError,
    (entity: string) =>
      `merge() was given values that would leave a row of ${entity} hidden by its query filters. Nothing was saved.`,
  ),
  'sequence-not-granted': entry(
    KindredError,
    (need: string, report: string) => `${need}. Nothing was saved: ${report}`,
  ),
  'circular-save': entry(
    TrackingError,
    (members: readonly string[]) =>
      `These changes wait for one another through ${listOf(members)}, and the database takes neither null nor a spare value there in between. ` +
      'Make one of them nullable, or save in steps inside a transaction, or delete the rows and add them anew.',
  ),
};
