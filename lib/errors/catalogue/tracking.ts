import { TrackingError } from '../errors';
import { didYouMean, kindOf, literal } from '../wording';
import { entry } from './entry';

export const tracking = {
  'wrong-class': entry(
    TrackingError,
    (place: string, expected: string, value: unknown) => `${place} needs ${expected}, and was given ${kindOf(value)}.`,
  ),
  'unknown-property': entry(
    TrackingError,
    (owner: string, name: string, known: Iterable<string>) =>
      `${owner} has no mapped member ${literal(name.slice(0, 100))}.${didYouMean(name, known)}`,
  ),
  'not-tracked': entry(
    TrackingError,
    (entity: string) => `This context does not track that ${entity}. Load or attach it first, or use removeByKey().`,
  ),
  'duplicate-key': entry(
    TrackingError,
    (entity: string) => `Two ${entity} objects have the same key. Use the one that the context already has.`,
  ),
  'key-changed': entry(
    TrackingError,
    (member: string) => `${member} is a key, and a tracked key cannot change. Remove the entity and add a new one.`,
  ),
  'conflicting-changes': entry(
    TrackingError,
    (first: string, second: string, mayBeShared = false) =>
      `${first} and ${second} were both changed, and disagree. Change one of them, or make them agree.` +
      (mayBeShared ? ` If several parents share a row, give ${first} the option { joinTable: true }.` : ''),
  ),
  'ambiguous-delete': entry(
    TrackingError,
    (reference: string, dependent: string, principal: string) =>
      `${reference} was set to null, and its deleteOrphans would delete the ${dependent}, not the ${principal}. ` +
      `If that is meant, write deleteOrphans: 'self'. To keep the ${dependent}, leave the option out.`,
  ),
  'shared-child': entry(
    TrackingError,
    (member: string, entity: string) =>
      `One ${entity} is in ${member} of two parents, and its row can belong to only one. If parents share such rows, ` +
      `give ${member} the option { joinTable: true }. To move it, take it out of the collection that it is in.`,
  ),
  'shared-column': entry(TrackingError, (member: string, column: string, other: string | undefined) =>
    other
      ? `Changing ${member} would rewrite ${column}, and with it ${other}, which shares that column. Change or clear ${other} as well.`
      : `Changing ${member} would rewrite ${column}, which is not that relationship's alone. ` +
        `Choose an entity that agrees with ${column} or, to move the row, set ${column} as well.`,
  ),
  'held-by-soft-deleted': entry(
    TrackingError,
    (entity: string, obstacle: string) =>
      `A new ${entity} has the key of a soft-deleted row, and cannot take that row over, since it ${obstacle}. ` +
      "Load the row with ignoreFilters('softDelete') and restore it, or delete it for good first.",
  ),
  'skipped-initialiser': entry(TrackingError, (member: string, cause: string) => `${member} ${cause}.`),
  'map-key-conflict': entry(
    TrackingError,
    (map: string, property: string) =>
      `${map} holds an entity under a key that is not its ${property}, or under two keys. Set ${property} to the key, or leave it unset.`,
  ),
  'partial-order': entry(
    TrackingError,
    (member: string) =>
      `${member} was loaded with a filter, an order or a limit, so items can only be removed from it or appended. Load all of it to reorder it.`,
  ),
  'link-with-history': entry(
    TrackingError,
    (member: string, join: string, end: string) =>
      `Taking an entity out of ${member} would delete every ${join} between the two, past ones too. Set ${join}.${end}, or remove that ${join}.`,
  ),
  'stub-in-collection': entry(
    TrackingError,
    (member: string, entity: string) =>
      `${member} holds a ${entity} that has a key but is not loaded in this context. ` +
      `Saving would take that row from its parent. If several parents share a ${entity}, give ${member} the option ` +
      '{ joinTable: true }. Only to move the row, load it first; to insert a new one, clear its key.',
  ),
  'read-only-entity': entry(TrackingError, (entity: string) => `${entity} is mapped to a view and cannot be written.`),
  'save-in-progress': entry(
    TrackingError,
    (call: string) => `${call} was called while this context was saving. Await saveChanges() first.`,
  ),
  'edit-rolled-back': entry(
    TrackingError,
    () =>
      'Entities were edited while an inner transaction was running, and its rollback has undone those edits too. ' +
      'Edit entities inside the callback of the transaction() that is to save them.',
  ),
  'transaction-in-progress': entry(
    TrackingError,
    (call: string) =>
      `${call} was called from outside the transaction that is open on this context. ` +
      'Await that transaction first, or give parallel work a context of its own.',
  ),
};
