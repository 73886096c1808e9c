import type { DbContext } from 'kindred-orm';

/** Reads a state for as long as each read looks through the whole context, which a getter on the entity's key tells. */
export function readUntilShared(db: DbContext, entity: object) {
  const witness = db.changeTracker.entries().at(-1).entity as { id: number };
  const field = Object.getOwnPropertyDescriptor(witness, 'id');
  let hasLooked = true;
  Object.defineProperty(witness, 'id', { get: () => ((hasLooked = true), field.value) });
  for (let reads = 0; hasLooked; reads++) {
    if (reads > 10_000) throw new Error('No look is shared.');
    hasLooked = false;
    void db.entry(entity).state;
  }
  Object.defineProperty(witness, 'id', field);
}
