// From the errors of a driver to Kindred's.
import { KindredError } from '../errors/errors';
import { causedBy, constraintViolated, failure } from '../errors/messages';
import type { Blame } from './blame';
import { showValues } from './debug-log';
import type { Connection, Dialect } from './dialect';

/**
 * The driver's error becomes the cause. Loggers print that too, so without `logValues` it loses its row values.
 * @param properties those that a broken constraint concerns
 */
export function translate(
  dialect: Dialect,
  error: unknown,
  logValues: boolean,
  bindings: readonly unknown[] = [],
  properties: readonly string[] = [],
): Error {
  if (error instanceof KindredError) return error;
  const { text, violation, contention, connectionLost, preparation } = dialect.describeError(error);
  if (!logValues) dialect.removeValues(error);
  const report = logValues ? withValues((error as Error).message || text, bindings) : text;
  if (violation) return constraintViolated(violation.kind, report, properties, error);
  const code = preparation ?? contention ?? (connectionLost ? 'connection-lost' : 'database-failure');
  return causedBy(failure(code, report), error);
}

function withValues(report: string, bindings: readonly unknown[]): string {
  return bindings.length > 0 ? `${report}, with the values ${showValues(bindings)}` : report;
}

export async function propertiesConcerned(
  dialect: Dialect,
  connection: Connection,
  error: unknown,
  blame: Blame | undefined,
): Promise<string[]> {
  const violation = error instanceof KindredError ? undefined : dialect.describeError(error).violation;
  try {
    return violation && blame ? await blame(violation, async (statement) => connection.run(statement)) : [];
  } catch {
    // A database may answer nothing more in this transaction. The violation is still the error to report.
    return [];
  }
}
