import type { DbContext } from 'kindred-orm';

/** Reads a state until change detection is cached. A getter on an entity's key shows whether detection ran. */
export function readUntilCached(db: DbContext, entity: object) {
  const witness = db.changeTracker.entries().at(-1).entity as { id: number };
  const field = Object.getOwnPropertyDescriptor(witness, 'id');
  let hasDetected = true;
  Object.defineProperty(witness, 'id', { get: () => ((hasDetected = true), field.value) });
  for (let reads = 0; hasDetected; reads++) {
    if (reads > 10_000) throw new Error('Change detection is never cached.');
    hasDetected = false;
    void db.entry(entity).state;
  }
  Object.defineProperty(witness, 'id', field);
}
