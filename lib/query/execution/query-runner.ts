// Runs the queries of one context, and compiles a query only when the plan cache does not have its key.
import { batchesOf } from '../../database/cursors/streams';
import type { Run, Session } from '../../database/session';
import type { LockWait, Rows } from '../../database/sql/operands';
import type { Result, Statement } from '../../database/sql/statement';
import { statementCaches } from '../../database/statement-cache';
import type { Entry } from '../../tracking/entries/entry';
import type { Tracker } from '../../tracking/entries/tracker';
import { QueryFilters } from '../builders/filters';
import { checkLoading, type LoadingOptions } from '../planning/inner-query-loading';
import type { Compiled, QueryPlan } from '../planning/plan';
import { PlanCacheKey } from '../planning/plan-cache-key';
import { Planner, type RowsRequest } from '../planning/planner';
import { Materializer, type Owners } from '../results/materializer';
import { userSql } from '../sql/expression-sql';
import { checkLockable, lockRefusal } from '../tree/lockability';
import { arrayProjection } from '../tree/nodes';
import type { IncludeNode, Sequence, SqlNode, ValueNode } from '../tree/query-tree';

export interface QueryOptions extends LoadingOptions {
  readonly lock?: LockWait;
  readonly replica?: boolean;
}

export const DEFAULT_OPTIONS: QueryOptions = {
  ignoredFilters: new Set(),
  asOf: undefined,
  autoIncludes: true,
  tracking: true,
  lock: undefined,
  replica: false,
  innerLoading: undefined,
};

const NO_OWNERS: Rows = [];

const plans = statementCaches<Compiled<unknown>>(({ templates }) =>
  templates.reduce((length, { sql }) => length + sql.length, 0),
);

/** A compiled query, and the values of one run of it. */
export interface Prepared<Plan> extends Compiled<Plan> {
  readonly values: readonly unknown[];
  /** Set if the query was compiled before the collations of the keys were known. Loads them, and compiles again. */
  readonly withCollations?: (run: Run) => Promise<Prepared<Plan>>;
}

export class QueryRunner {
  /** @param context the DbContext, which query filters take their values from */
  constructor(
    readonly session: Session,
    readonly tracker: Tracker,
    readonly context: object,
    private readonly onLoaded?: (entry: Entry) => void,
  ) {}

  /** For reading rows without touching the context's entities. */
  withOwnTracker(): QueryRunner {
    return new QueryRunner(this.session, this.tracker.scratch(), this.context);
  }

  /** @param cursorValues values to return in their stored form with each result, for a page's cursor */
  rows(sequence: Sequence, options: QueryOptions, cursorValues?: readonly ValueNode[]): Promise<unknown[]> {
    if (options.lock && !this.session.inTransaction)
      throw lockRefusal('a lock ends with its transaction, so call it inside transaction()');
    return this.results(this.prepareRows(sequence, options, { lock: options.lock, cursorValues }), options);
  }

  results(prepared: Prepared<QueryPlan>, options: QueryOptions): Promise<unknown[]> {
    const { session } = this;
    return session.lock.read(() => this.send(prepared, options, options.replica ? session.onReplica() : session.run));
  }

  async *stream(sequence: Sequence, options: QueryOptions, batchSize: number): AsyncGenerator<unknown> {
    refuseLock(options, 'stream()');
    let prepared = this.prepareRows(sequence, options, { streamed: true });
    const { withCollations } = prepared;
    const statement = (): Statement => prepared.plan.template.statement({ values: prepared.values, owners: NO_OWNERS });
    const afterCollations = async (run: Run): Promise<Statement> => {
      prepared = await withCollations!(run);
      return statement();
    };
    const batches = batchesOf(this.session, withCollations ? afterCollations : statement(), batchSize, options.replica);
    for await (const { rows, run } of batches)
      yield* await this.materializer(prepared, false, run).resultsFrom(prepared.plan, rows);
  }

  /** The statements of a query. Those of its includes are shown with an empty list of owners. */
  statements(sequence: Sequence, options: QueryOptions): Statement[] {
    const { templates, values } = this.prepareRows(sequence, options, { lock: options.lock });
    return templates.map((template) => template.statement({ values, owners: NO_OWNERS }));
  }

  async scalar(value: ValueNode, options: QueryOptions): Promise<unknown> {
    refuseLock(options, 'a count, a sum or the like');
    const prepared = this.prepare(
      options,
      (key) => key.node(value),
      (planner) => planner.scalar(value),
    );
    return (await this.results(prepared, options))[0];
  }

  related(include: IncludeNode, owners: Owners, tracking: boolean): Promise<void> {
    const prepared = this.prepare(
      DEFAULT_OPTIONS,
      (key) => key.include(include),
      (planner) => planner.related(include),
    );
    return this.session.lock.read(async () => {
      const ready = prepared.withCollations ? await prepared.withCollations(this.session.run) : prepared;
      return this.materializer(ready, tracking, this.session.run).related(ready.plan, owners);
    });
  }

  /** Runs a statement that the user wrote. */
  native(sql: SqlNode, returnsRows: boolean): Promise<Result> {
    const describe = (key: PlanCacheKey): void => {
      key.word(returnsRows ? 'query' : 'execute');
      key.node(sql);
    };
    const { plan, values } = this.prepare(DEFAULT_OPTIONS, describe, (planner) =>
      planner.compile((scope) => userSql(scope, sql)),
    );
    if (!returnsRows) this.session.collations?.askAgain();
    return this.session.lock.read(() =>
      this.session.run({
        ...plan.statement({ values, owners: NO_OWNERS }),
        returnsRows,
        reusable: false,
        native: true,
      }),
    );
  }

  prepare<Plan>(
    options: QueryOptions,
    describe: (key: PlanCacheKey) => void,
    compile: (planner: Planner) => Plan,
  ): Prepared<Plan> {
    const { session } = this;
    const filters = new QueryFilters(this.context, options, this.session.services);
    const key = new PlanCacheKey(filters, options.autoIncludes);
    describe(key);
    const compiled = (): Prepared<Plan> => {
      const { dialect } = session;
      const { plan, included, templates } = plans(this.tracker.model, dialect).obtain(key.text, () => {
        const planner = new Planner(dialect, key.slots, filters, options.autoIncludes);
        return planner.compiled(compile(planner));
      });
      return { plan: plan as Plan, included, templates, values: key.values };
    };
    const { collations } = session;
    if (!collations || collations.isKnown()) return compiled();
    // The second compilation uses the same cache key, so that the filters keep the values that they had at the call.
    return { ...compiled(), withCollations: (run) => collations.load(run).then(compiled) };
  }

  prepareRows(sequence: Sequence, options: QueryOptions, request: RowsRequest): Prepared<QueryPlan> {
    const { lock, cursorValues, streamed } = request;
    if (lock) checkLockable(sequence.select);
    if (options.innerLoading)
      checkLoading(options.innerLoading, sequence.projection, streamed ? { ...options, tracking: false } : options);
    const describe = (key: PlanCacheKey): void =>
      key.select(sequence.select, () => {
        key.word(lock ?? (streamed ? 'stream' : ''));
        key.node(sequence.projection);
        if (cursorValues) key.node(arrayProjection(cursorValues));
      });
    return this.prepare(options, describe, (planner) => planner.rows(sequence, request));
  }

  private send(prepared: Prepared<QueryPlan>, options: QueryOptions, run: Run): Promise<unknown[]> {
    const { plan, values, withCollations } = prepared;
    if (withCollations) return withCollations(run).then((ready) => this.send(ready, options, run));
    const materializer = this.materializer(prepared, options.tracking, run);
    const statement = plan.template.statement({ values, owners: NO_OWNERS });
    return run(statement).then(({ rows }) => materializer.resultsFrom(plan, rows));
  }

  private materializer({ values, included }: Prepared<unknown>, tracking: boolean, run: Run): Materializer {
    const tracker = tracking ? this.tracker : this.tracker.forNoTracking(this.onLoaded);
    return new Materializer(run, this.session.dialect, tracker, values, included);
  }
}

function refuseLock({ lock }: QueryOptions, use: string): void {
  if (lock) throw lockRefusal(`it cannot go with ${use}`);
}
