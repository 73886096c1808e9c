// executeUpdate and executeDelete: writes to all rows of a query, without loading them.
import { propertyFinderFor } from '../../database/constraint-properties';
import type { Rows } from '../../database/sql/operands';
import type { Result } from '../../database/sql/statement';
import type { Run } from '../../database/session';
import { failure } from '../../errors/messages';
import { isPlainObject } from '../../metadata/types';
import type { Fields } from '../../model/instances';
import { functionCall } from '../expressions/function-calls';
import { assignmentsFrom, type Assignment } from '../builders/assignments';
import { recordOver } from '../builders/row-proxies';
import { isNotSoftDeleted } from '../builders/filters';
import { INT, arrayProjection, column, parameter, propertiesOfFamily } from '../tree/nodes';
import { inKeyOrderIfPossible } from './key-order-locks';
import { checkLockable, isLockable } from '../tree/lockability';
import type { Convert } from '../expressions/recording';
import type { QueryOptions, QueryRunner } from './query-runner';
import { planSetWrite, type KeyOrderLocking, type TablePlan } from '../planning/set-write-plan';
import type { Target } from '../sql/set-write-sql';
import { PlanCacheKey } from '../planning/plan-cache-key';
import { settleSharedColumns } from './shared-assignments';
import { isClearedOnlyByRemove, mayClearSharedColumn, wouldClearSharedColumn } from './shared-clearing';
import type { EntityProjection, Sequence } from '../tree/query-tree';
import { refuseWindow } from '../operators/window-functions';

/** One call of executeUpdate or executeDelete. */
interface SetWrite extends Target {
  readonly place: string;
  readonly runner: QueryRunner;
  readonly options: QueryOptions;
}

export function executeUpdate(
  runner: QueryRunner,
  sequence: Sequence,
  options: QueryOptions,
  values: unknown,
): Promise<number> {
  const place = 'executeUpdate()';
  const write = setWriteOf(place, runner, sequence, options);
  const convert: Convert<Assignment[]> = (_, given) =>
    assignmentsFrom(place, write.type, (sequence.projection as EntityProjection).type, given);
  const assignments =
    typeof values === 'function' ? recordOver(place, sequence, values, convert) : convert(place, values);
  if (assignments.length === 0) throw failure('invalid-operand', place, 'it needs a value to set');
  for (const { value } of assignments) refuseWindow(place, value, 'write the statement for db.execute()');
  return runner.session.calls.inSteps(async () => {
    const setsReference = assignments.some(({ via }) => via);
    return send(write, setsReference ? await settleSharedColumns(runner, write, options, assignments) : assignments);
  });
}

export function executeDelete(
  runner: QueryRunner,
  sequence: Sequence,
  options: QueryOptions,
  permanently: boolean,
): Promise<number> {
  const write = setWriteOf('executeDelete()', runner, sequence, options);
  const { softDelete: stamp } = write.type;
  const { calls } = runner.session;
  if (!stamp || permanently) return calls.inSteps(() => send(write, undefined));
  // A row that is soft-deleted already keeps its stamp and its version, and is not counted.
  const only = isNotSoftDeleted(write.row, stamp);
  const value = parameter(stamp.type, stamp.type.kind === 'boolean' || Date.now());
  return calls.inSteps(() => send({ ...write, only }, [{ property: stamp, value }]));
}

/** Checks the arguments of executeDelete(). Other libraries take a filter there, and to ignore one would delete every row. */
export function isPermanent(given: readonly unknown[]): boolean {
  if (given.length === 0) return false;
  const [options] = given;
  const { permanently, ...others } = isPlainObject(options) ? options : ({} as Fields);
  if (typeof permanently === 'boolean' && given.length === 1 && Object.keys(others).length === 0) return permanently;
  const cause = 'it takes no arguments but { permanently: true }; call where() before it';
  throw failure('invalid-operand', 'executeDelete()', cause);
}

function setWriteOf(place: string, runner: QueryRunner, sequence: Sequence, options: QueryOptions): SetWrite {
  const { select, projection } = sequence;
  const { row } = select;
  if (projection.kind !== 'entity' || projection.row !== row) {
    const cause = 'it needs a query of the entities to change, without select(), groupBy(), distinct() or union()';
    throw failure('invalid-operand', place, cause);
  }
  if (projection.type.table.view) throw failure('read-only-entity', projection.type.name);
  // A write waits for its rows and locks them in any case, so only the other ways to wait need a lockable query.
  if (options.lock && options.lock !== 'wait') checkLockable(select);
  return { place, runner, options, select, row, type: row.type!, lock: isLockable(select) ? options.lock : undefined };
}

/** @param given undefined for a delete */
async function send(write: SetWrite, given: readonly Assignment[] | undefined): Promise<number> {
  const { place, runner, options, select, row, type, lock } = write;
  if (
    !given &&
    (isClearedOnlyByRemove(type) ||
      (mayClearSharedColumn(type) && (await wouldClearSharedColumn(runner, write, options))))
  ) {
    const cause = `deleting a ${type.name} clears part of a foreign key, which only remove() does`;
    throw failure('invalid-operand', place, cause);
  }
  const versions = propertiesOfFamily(type).filter(({ token }) => token === 'version');
  const assignments = given && [
    ...given,
    ...versions.map((property) => ({ property, value: functionCall('+', column(row, property), parameter(INT, 1)) })),
  ];
  runner.session.refuseOutsideTransaction(place);
  const attempt = (locking: KeyOrderLocking): Promise<number> => sendStatements(write, assignments, locking);
  // forUpdate() says for itself how the rows are locked.
  return lock ? attempt('none') : inKeyOrderIfPossible(runner.session, select, type, attempt);
}

async function sendStatements(
  write: SetWrite,
  assignments: readonly Assignment[] | undefined,
  locking: KeyOrderLocking,
): Promise<number> {
  const { place, runner, options, select, row, lock, only } = write;
  const describe = (key: PlanCacheKey): void => {
    key.word(only ? 'stamp' : assignments ? 'update' : 'delete');
    key.word(lock ?? locking);
    key.select(select, () => {
      key.node(arrayProjection(assignments?.flatMap(({ property, value }) => [column(row, property), value]) ?? []));
      if (only) key.node(only);
    });
  };
  const prepared = runner.prepare(options, describe, (planner) => planSetWrite(planner, write, assignments, locking));
  const { session } = runner;
  const { withCollations } = prepared;
  const { plan, values } = withCollations ? await session.lock.read(() => withCollations(session.run)) : prepared;
  // A transaction may have begun while the collations were read.
  if (withCollations) session.refuseOutsideTransaction(place);
  const [first, ...others] = plan.tables;
  const assigned = assignments?.map(({ property }) => property) ?? [];
  const writeTable = async (run: Run, { table, locks, writes }: TablePlan, owners: Rows): Promise<Result> => {
    if (locks) await run(locks.statement({ values, owners }));
    return run(writes.statement({ values, owners }), propertyFinderFor(session.dialect, table, assigned));
  };
  const writeAll = async (run: Run): Promise<number> => {
    const { rows, rowCount } = await writeTable(run, first!, []);
    const keys = rows.map((raw) => plan.keyDecoders.map((decode, at) => decode(raw[at])!));
    for (const other of others) await writeTable(run, other, keys);
    return rowCount;
  };
  const needsTransaction = others.length > 0 || (first!.locks && !session.inTransaction);
  return session.lock.read(() => (needsTransaction ? session.atomically(writeAll) : writeAll(session.run)));
}
