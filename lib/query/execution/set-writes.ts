// executeUpdate and executeDelete: writes to all rows of a query, without loading them.
import { propertyFinderFor } from '../../database/constraint-properties';
import { type PropertyFinder } from '../../database/sql/error-report';
import type { Rows } from '../../database/sql/operands';
import type { Result } from '../../database/sql/statement';
import type { Run } from '../../database/session';
import { failure } from '../../errors/messages';
import { isPlainObject } from '../../metadata/types';
import type { Fields } from '../../model/instances';
import { isClearedByKindred } from '../../model/lookups';
import type { Relationship } from '../../model/model';
import { functionCall } from '../expressions/function-calls';
import { assignmentsFrom, type Assignment } from '../builders/assignments';
import { recordOver } from '../builders/row-proxies';
import { isNotSoftDeleted } from '../builders/filters';
import { INT, arrayProjection, column, parameter, propertiesOfFamily } from '../tree/nodes';
import { inKeyOrderIfPossible } from './key-order-locks';
import { checkLockable, isLockable } from '../tree/lockability';
import type { Convert } from '../expressions/recording';
import { QueryRunner, type QueryOptions } from './query-runner';
import { planSetWrite, type KeyOrderLocking } from '../planning/set-write-plan';
import type { Target } from '../sql/set-write-sql';
import { PlanCacheKey } from '../planning/plan-cache-key';
import { settleSharedColumns } from './shared-assignments';
import { isClearedWhollyByDatabase, mayClearSharedColumn, wouldClearSharedColumn } from './shared-clearing';
import type { EntityProjection, Sequence } from '../tree/query-tree';
import { refuseWindow } from '../operators/window-functions';

export function executeUpdate(
  runner: QueryRunner,
  sequence: Sequence,
  options: QueryOptions,
  values: unknown,
): Promise<number> {
  const place = 'executeUpdate()';
  const target = targetOf(place, sequence, options);
  const convert: Convert<Assignment[]> = (_, given) =>
    assignmentsFrom(place, target.type, (sequence.projection as EntityProjection).type, given);
  const assignments =
    typeof values === 'function' ? recordOver(place, sequence, values, convert) : convert(place, values);
  if (assignments.length === 0) throw failure('invalid-operand', place, 'it needs a value to set');
  for (const { value } of assignments) refuseWindow(place, value, 'write the statement for db.execute()');
  return runner.session.calls.inSteps(async () => {
    const setsReference = assignments.some(({ via }) => via);
    const settled = setsReference ? await settleSharedColumns(runner, target, options, assignments) : assignments;
    return send(runner, place, target, options, settled);
  });
}

export function executeDelete(
  runner: QueryRunner,
  sequence: Sequence,
  options: QueryOptions,
  permanently: boolean,
): Promise<number> {
  const place = 'executeDelete()';
  const target = targetOf(place, sequence, options);
  const { softDelete: stamp } = target.type;
  const { calls } = runner.session;
  if (!stamp || permanently) return calls.inSteps(() => send(runner, place, target, options, undefined));
  // A row that is soft-deleted already keeps its stamp and its version, and is not counted.
  const only = isNotSoftDeleted(target.row, stamp);
  const value = parameter(stamp.type, stamp.type.kind === 'boolean' || Date.now());
  return calls.inSteps(() => send(runner, place, { ...target, only }, options, [{ property: stamp, value }]));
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

function targetOf(place: string, { select, projection }: Sequence, { lock }: QueryOptions): Target {
  if (projection.kind !== 'entity' || projection.row !== select.row) {
    throw failure(
      'invalid-operand',
      place,
      'it needs a query of the entities to change, without select(), groupBy(), distinct() or union()',
    );
  }
  if (projection.type.table.view) throw failure('read-only-entity', projection.type.name);
  // A write waits for its rows and locks them in any case, so only the other ways to wait need a lockable query.
  if (lock && lock !== 'wait') checkLockable(select);
  return { select, row: select.row, type: select.row.type!, lock: isLockable(select) ? lock : undefined };
}

/** @param given undefined for a delete */
async function send(
  runner: QueryRunner,
  place: string,
  target: Target,
  options: QueryOptions,
  given: readonly Assignment[] | undefined,
): Promise<number> {
  const { select, row, type, lock } = target;
  const isLeftToKindred = (own: Relationship): boolean => isClearedByKindred(own) && !isClearedWhollyByDatabase(own);
  if (
    !given &&
    (type.family.some(({ referencedBy }) => referencedBy.some(isLeftToKindred)) ||
      (mayClearSharedColumn(type) && (await wouldClearSharedColumn(runner, target, options))))
  ) {
    throw failure(
      'invalid-operand',
      place,
      `deleting a ${type.name} clears part of a foreign key, which only remove() does`,
    );
  }
  const versions = propertiesOfFamily(type).filter(({ token }) => token === 'version');
  const assignments = given && [
    ...given,
    ...versions.map((property) => ({ property, value: functionCall('+', column(row, property), parameter(INT, 1)) })),
  ];
  runner.session.refuseOutsideTransaction(place);
  const write = (locking: KeyOrderLocking): Promise<number> =>
    sendStatements(runner, place, target, options, assignments, locking);
  // forUpdate() says for itself how the rows are locked.
  return lock ? write('none') : inKeyOrderIfPossible(runner.session, select, type, write);
}

async function sendStatements(
  runner: QueryRunner,
  place: string,
  target: Target,
  options: QueryOptions,
  assignments: readonly Assignment[] | undefined,
  locking: KeyOrderLocking,
): Promise<number> {
  const { select, row, lock, only } = target;
  const describe = (key: PlanCacheKey): void => {
    key.word(only ? 'stamp' : assignments ? 'update' : 'delete');
    key.word(lock ?? locking);
    key.select(select, () => {
      key.node(arrayProjection(assignments?.flatMap(({ property, value }) => [column(row, property), value]) ?? []));
      if (only) key.node(only);
    });
  };
  const prepared = runner.prepare(options, describe, (planner) => planSetWrite(planner, target, assignments, locking));
  const { session } = runner;
  const { withCollations } = prepared;
  const { plan, values } = withCollations ? await session.lock.read(() => withCollations(session.run)) : prepared;
  // A transaction may have begun while the collations were read.
  if (withCollations) session.refuseOutsideTransaction(place);
  const { writes, keyDecoders, locks } = plan;
  const blameAt = (at: number): PropertyFinder =>
    propertyFinderFor(session.dialect, plan.tables[at]!, assignments?.map(({ property }) => property) ?? []);
  const sendPart = async (run: Run, at: number, owners: Rows): Promise<Result> => {
    if (locks[at]) await run(locks[at].statement({ values, owners }));
    return run(writes[at]!.statement({ values, owners }), blameAt(at));
  };
  const inParts = async (run: Run): Promise<number> => {
    const { rows, rowCount } = await sendPart(run, 0, []);
    const owners = rows.map((raw) => keyDecoders.map((decode, at) => decode(raw[at])!));
    for (let at = 1; at < writes.length; at++) await sendPart(run, at, owners);
    return rowCount;
  };
  if (writes.length > 1 || (locks.length > 0 && !session.inTransaction))
    return session.lock.read(() => session.atomically(inParts));
  return (await session.lock.read(() => sendPart(session.run, 0, []))).rowCount;
}
