// From the errors of a driver to Kindred's.
import { ConstraintError, KindredError } from '../../errors/errors';
import { causedBy, constraintViolated, failure } from '../../errors/messages';
import type { PropertyFinder, Probe, Violation } from '../sql/error-report';
import { showValues } from '../telemetry/debug-log';
import type { Dialect } from '../sql/dialect';
import type { Connection } from '../connections/connection';

/** By the driver's error: the violations whose constraints could not be looked up at once. */
const unanswered = new WeakMap<object, { violation: Violation; findProperties: PropertyFinder }>();

/**
 * The driver's error becomes the cause. Loggers print causes too, so without `logValues` its row values are removed.
 * @param properties the properties that a broken constraint concerns
 */
export function translateError(
  dialect: Dialect,
  error: unknown,
  logValues: boolean,
  bindings: readonly unknown[] = [],
  properties: readonly string[] = [],
): Error {
  if (error instanceof KindredError) return error;
  const { text, violation, contention, connectionLost, preparation, unreadable } = dialect.describeError(error);
  if (!logValues) dialect.removeValues(error);
  if (unreadable) return causedBy(failure('stored-value-mismatch', unreadable.place, unreadable.expected), error);
  const values = bindings.length > 0 && logValues ? `, with the values ${showValues(bindings)}` : '';
  const report = logValues ? ((error as Error).message || text) + values : text;
  if (violation) return constraintViolated(violation.kind, report, properties, error);
  const code = preparation ?? contention ?? (connectionLost ? 'connection-lost' : 'database-failure');
  return causedBy(failure(code, report), error);
}

export async function violatedProperties(
  dialect: Dialect,
  connection: Connection,
  error: unknown,
  findProperties: PropertyFinder | undefined,
): Promise<string[]> {
  const violation = error instanceof KindredError ? undefined : dialect.describeError(error).violation;
  if (!violation || !findProperties) return [];
  const properties = await propertiesOf(findProperties, violation, async (statement) => connection.run(statement));
  if (properties.length === 0 && violation.lookUp) unanswered.set(error as object, { violation, findProperties });
  return properties;
}

/** Once a failed transaction is rolled back, its connection answers again, and the error can still get its properties. */
export async function completeProperties(error: unknown, connection: Connection): Promise<void> {
  if (!(error instanceof ConstraintError) || !unanswered.has(error.cause as object)) return;
  const { violation, findProperties } = unanswered.get(error.cause as object)!;
  unanswered.delete(error.cause as object);
  const concerns = await violation.lookUp!(async (statement) => connection.run(statement)).catch(() => undefined);
  if (!concerns) return;
  // Only the catalog is asked: a refused read of a table would end the transaction around a savepoint.
  const noProbe: Probe = () => Promise.reject(error);
  Object.assign(error, { properties: await propertiesOf(findProperties, { kind: violation.kind, concerns }, noProbe) });
}

async function propertiesOf(findProperties: PropertyFinder, violation: Violation, probe: Probe): Promise<string[]> {
  try {
    return await findProperties(violation, probe);
  } catch {
    // A database may answer nothing more in this transaction. The violation is still the error to report.
    return [];
  }
}
