// The ready-made interceptor that logs statements.
import type { Subject } from '../database/sql/statement';
import { originOf, type CommandEvent } from '../database/telemetry/command-event';
import { lineFor, oneLine } from '../database/telemetry/debug-log';
import { failure } from '../errors/messages';
import { checkOptions } from '../errors/options';
import { listOf, literal } from '../errors/wording';
import { isKindOf } from '../model/lookups';
import type { EntityType, Navigation, Property } from '../model/model';
import { warnIfRejected } from '../model/promises';
import type { Interceptor } from './db-context';

/** What `loggingInterceptor()` logs, and where. */
export interface LoggingOptions {
  /** `console` by default. Each call is given one line. */
  logger?: { info(message: string): void; warn(message: string): void };
  /** Logs only the statements that fail or take this long, as warnings. Without it, every statement is logged. */
  slowMs?: number;
  /** Warns when one context has sent the same query this many times, and names the `include` that would avoid it. */
  repeats?: number;
}

/** A query that matches nothing in particular and gives this many rows is a batch or a page, and is meant to repeat. */
const ROWS_OF_A_BATCH = 100;
const MAX_STATEMENTS_COUNTED = 1000;

/**
 * An interceptor that logs statements. One serves any number of contexts. Values are shown only with `logValues`.
 * @example
 * ```ts
 * const interceptors = [loggingInterceptor({ slowMs: 200, repeats: 10 })];
 * ```
 */
export function loggingInterceptor(options: LoggingOptions = {}): Interceptor {
  checkLoggingOptions(options);
  const { logger = console, slowMs, repeats } = options;
  const histories = new WeakMap<object, History>();
  const historyOf = (db: object): History => histories.get(db) ?? histories.set(db, new History()).get(db)!;
  const log = (level: 'info' | 'warn', line: string): void => warnIfRejected(`logger.${level}`, logger[level](line));
  return {
    commandExecuted(event, db) {
      if (slowMs !== undefined && event.durationMs >= slowMs) log('warn', `Slow statement: ${lineFor(event)}`);
      else if (event.error) log('warn', lineFor(event));
      else if (slowMs === undefined) log('info', lineFor(event));

      if (repeats === undefined || historyOf(db).count(event) !== repeats) return;
      const advice = adviceFor(originOf.get(event)?.subject, historyOf(db).typesRead);
      log('warn', `One context has sent this query ${repeats} times. ${advice} The query: ${oneLine(event.sql)}`);
    },
  };
}

function checkLoggingOptions(options: LoggingOptions): void {
  const call = 'loggingInterceptor()';
  checkOptions(call, options, { logger: 'object', slowMs: 'number', repeats: 'number' });
  const { logger = console, slowMs = 0, repeats = 2 } = options;
  if (typeof logger.info !== 'function' || typeof logger.warn !== 'function')
    throw failure('invalid-argument', `The option logger of ${call}`, 'an object with the methods info and warn');
  if (!(slowMs >= 0)) throw failure('invalid-argument', `The option slowMs of ${call}`, '0 or more');
  if (!Number.isInteger(repeats) || repeats < 2)
    throw failure('invalid-argument', `The option repeats of ${call}`, 'a whole number, 2 or more');
}

/** The queries of one context. */
class History {
  readonly typesRead = new Set<EntityType>();
  private readonly counts = new Map<string, number>();

  /** How often the statement has been sent; 0 if it only follows from another call, such as a batch of a save. */
  count(event: CommandEvent): number {
    const { subject, native } = originOf.get(event) ?? {};
    if (subject?.type) this.typesRead.add(subject.type);
    const isBatch = event.rowCount >= ROWS_OF_A_BATCH && !subject?.navigation && !subject?.matched.length;
    if (!(subject ?? native) || subject?.included || isBatch) return 0;
    const count = (this.counts.get(event.sql) ?? 0) + 1;
    if (count === 1 && this.counts.size === MAX_STATEMENTS_COUNTED) this.counts.clear();
    this.counts.set(event.sql, count);
    return count;
  }
}

function adviceFor(subject: Subject | undefined, typesRead: ReadonlySet<EntityType>): string {
  if (subject?.navigation)
    return `Add ${includeOf(subject.navigation)}, or start the calls of load() together with Promise.all.`;
  const candidates = subject?.type ? navigationsTo(subject.type, subject.matched) : [];
  const likely = candidates.filter(({ declaringType }) =>
    [...typesRead].some((type) => isKindOf(type, declaringType) || isKindOf(declaringType, type)),
  );
  const includes = (likely.length > 0 ? likely : candidates).map(includeOf);
  return includes.length > 0
    ? `Add ${listOf(includes, 'or')}, or ask for all rows at once with in().`
    : 'Ask for all rows at once, as in() does.';
}

/** The navigations that lead to the rows in which these properties have given values. */
function navigationsTo(type: EntityType, matched: readonly Property[]): Navigation[] {
  const isMatched = (key: readonly Property[]): boolean => key.every((part) => matched.includes(part));
  return [
    ...type.referencedBy.filter(({ principalKey }) => isMatched(principalKey.properties)).map((one) => one.toPrincipal),
    ...type.foreignKeys.filter(({ foreignKey }) => isMatched(foreignKey)).map((one) => one.toDependent),
  ].filter((navigation) => navigation !== undefined);
}

function includeOf({ name, declaringType }: Navigation): string {
  return `include(${literal(name)}) to the query of ${declaringType.name}`;
}
