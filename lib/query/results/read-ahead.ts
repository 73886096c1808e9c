// While the database works on the next level of an include, the rows that have come are decoded. Nothing is tracked
// and no code of the user's runs, so no one can tell, and a query that fails leaves nothing behind.
import type { EntityType, Stored } from '../../model/model';
import { isMadeUnseen } from '../../tracking/materialize/entity-factories';
import { readerFor, type EntityReader } from './entity-readers';
import type { EntityPlan } from '../planning/plan';
import type { RawRow } from './stored-rows';

/** Fewer are decoded in less time than any statement takes. */
const MIN_ROWS = 100;

export class ReadAhead {
  private readonly waiting: [EntityPlan, readonly RawRow[]][] = [];
  private readonly readers = new Map<EntityPlan, EntityReader>();

  /** @param rows in the order in which they will be read */
  add(plan: EntityPlan, rows: readonly RawRow[]): void {
    if (rows.length >= MIN_ROWS) this.waiting.push([plan, rows]);
  }

  /** A driver that answers without the event loop leaves no time, and then nothing is done. */
  during<T>(answer: Promise<T>): Promise<T> {
    // Taken off in any case: rows that are held here would outlive their use, and the collector would copy them.
    const levels = this.waiting.splice(0);
    if (levels.length === 0) return answer;
    const turn = setImmediate(() => {
      for (const [plan, rows] of levels) this.readers.set(plan, readerAfter(plan, rows));
    });
    return answer.finally(() => clearImmediate(turn));
  }

  /** No statement follows the last level. */
  end(): void {
    this.waiting.length = 0;
  }

  readerFor(plan: EntityPlan): EntityReader {
    return this.readers.get(plan) ?? readerFor(plan);
  }
}

/** Does the work for these rows now, and gives a reader that hands it out. */
function readerAfter(plan: EntityPlan, given: readonly RawRow[]): EntityReader {
  const reader = readerFor(plan);
  const { type } = plan.row;
  let rows: (Stored[] | undefined)[];
  let entities: (object | undefined)[] = [];
  try {
    rows = given.map((raw) => reader.read(raw));
    if (!type.hierarchy && isMadeUnseen(type)) entities = rows.map((row) => row && reader.makerOf(type)(row));
  } catch {
    // The query meets the same fault in its turn, and reports it.
    return reader;
  }
  const raws: (RawRow | undefined)[] = given.slice();
  let next = 0;
  const make = (row: readonly Stored[]): object =>
    (rows[next - 1] === row && entities[next - 1]) || reader.makerOf(type)(row);
  return {
    read(raw) {
      if (raws[next] !== raw) return reader.read(raw);
      raws[next] = undefined;
      return rows[next++];
    },
    makerOf: (own: EntityType) => (own === type ? make : reader.makerOf(own)),
  };
}
