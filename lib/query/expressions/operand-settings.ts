// The settings of a query that is given to join(), concat(), union() or in(). Each is kept, or the query is refused.
import { lockRefusal } from '../tree/lockability';
import type { OwnSettings } from '../planning/operand-loading';
import type { QueryState } from '../execution/query-state';

/** @param notInherited the filters that stay on for it, although the outer query has turned them off */
export function ownSettings(place: string, operand: QueryState, notInherited: ReadonlySet<string>): OwnSettings {
  if (operand.lock) throw lockRefusal(`it cannot go on a query that is given to ${place}; call it on the outer query`);
  const { ignoredFilters, asOf, runner } = operand;
  return { ignoredFilters, asOf, notInherited, context: runner.context, database: runner.session.services };
}
