// From the errors of a driver to Kindred's.
import { ConstraintError, KindredError } from '../../errors/errors';
import { causedBy, constraintViolated, failure } from '../../errors/messages';
import type { PropertyFinder, Probe } from '../sql/error-report';
import { showValues } from '../telemetry/debug-log';
import type { Dialect } from '../sql/dialect';
import type { Connection } from '../connections/connection';
import type { Violation } from '../sql/error-report';

/** By the driver's error: the violations whose constraints could not be looked up at once. */
let unanswered: WeakMap<object, { violation: Violation; findProperties: PropertyFinder }> | undefined;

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
  const report = logValues ? withValues((error as Error).message || text, bindings) : text;
  if (violation) return constraintViolated(violation.kind, report, properties, error);
  const code = preparation ?? contention ?? (connectionLost ? 'connection-lost' : 'database-failure');
  return causedBy(failure(code, report), error);
}

function withValues(report: string, bindings: readonly unknown[]): string {
  return bindings.length > 0 ? `${report}, with the values ${showValues(bindings)}` : report;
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
  if (properties.length === 0 && violation.lookUp)
    (unanswered ??= new WeakMap()).set(error as object, { violation, findProperties });
  return properties;
}

/** Once a failed transaction is rolled back, its connection answers again, and the error can still get its properties. */
export async function completeProperties(error: unknown, connection: Connection): Promise<void> {
  const open = error instanceof ConstraintError ? unanswered?.get(error.cause as object) : undefined;
  if (!open) return;
  unanswered!.delete((error as Error).cause as object);
  const { violation, findProperties } = open;
  const concerns = await violation.lookUp!(async (statement) => connection.run(statement)).catch(() => undefined);
  // Only the catalog is asked: a refused read of a table would end the transaction around a savepoint.
  const noProbe: Probe = () => Promise.reject(error as Error);
  if (concerns)
    Object.assign(error as Error, {
      properties: await propertiesOf(findProperties, { kind: violation.kind, concerns }, noProbe),
    });
}

async function propertiesOf(findProperties: PropertyFinder, violation: Violation, probe: Probe): Promise<string[]> {
  try {
    return await findProperties(violation, probe);
  } catch {
    // A database may answer nothing more in this transaction. The violation is still the error to report.
    return [];
  }
}
