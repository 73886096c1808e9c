// A table may have a unique index that the model does not declare. When the database refuses a write it names the
// columns, and the save is then planned again with that index.
import { ConstraintError } from '../../errors/errors';
import { namesOf } from '../../model/lookups';
import type { EntityType } from '../../model/model';
import type { Change } from '../../tracking/detect/change';
import { hasConflict, uniquesOf, type Unique, type UniquesOf } from './unique-conflicts';

/** The unique indexes of the model, and those that errors have revealed during one save. */
export class KnownUniques {
  private readonly revealed = new Map<EntityType, Unique[]>();

  readonly of: UniquesOf = (root) => this.revealed.get(root) ?? uniquesOf(root);

  /** Whether the error reveals an unknown index, in which one of the rows takes values that another gives up. */
  learnFrom(error: unknown, writes: readonly Change[]): boolean {
    if (!(error instanceof ConstraintError) || error.kind !== 'unique' || error.properties.length === 0) return false;
    const areNamed = ({ properties }: Unique): boolean =>
      properties.length === error.properties.length &&
      namesOf(properties).every((name) => error.properties.includes(name));
    let hasLearnt = false;
    for (const type of new Set(writes.map((change) => change.type))) {
      const known = this.of(type.root);
      const unique = {
        properties: type.properties.filter(({ name }) => error.properties.includes(name)),
        where: undefined,
      };
      if (!areNamed(unique) || known.some(areNamed) || !hasConflict(type.root, unique, writes)) continue;
      this.revealed.set(type.root, [...known, unique]);
      hasLearnt = true;
    }
    return hasLearnt;
  }
}
