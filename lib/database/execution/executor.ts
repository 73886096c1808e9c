// Sends one statement on a connection, tells those who listen, and turns a driver's error into Kindred's.
import type { Blame } from '../constraint-properties';
import type { Observer } from '../telemetry/command-event';
import type { DatabaseServices } from '../database';
import type { Connection, Result, Statement } from '../connections/driver';
import { propertiesConcerned, translate } from './error-translation';
import { Observation } from '../telemetry/observation';
import { isPending } from '../connections/pool';
import { isTraced } from '../telemetry/tracing';

interface Sender {
  readonly services: DatabaseServices;
  readonly model: object | undefined;
  readonly observe: Observer | undefined;
  readonly logValues: boolean;
}

export function execute(
  sender: Sender,
  connection: Connection,
  statement: Statement,
  blame: Blame | undefined,
): Result | Promise<Result> {
  if ((sender.observe || sender.services.debugs || isTraced()) && !statement.unobserved)
    return executeObserved(sender, connection, statement, blame);
  const answer = connection.run(statement, sender.model);
  if (!isPending(answer)) return answer;
  return answer.catch(async (cause: unknown) => {
    throw await statementFailure(sender, connection, statement, blame, cause);
  });
}

async function executeObserved(
  sender: Sender,
  connection: Connection,
  statement: Statement,
  blame: Blame | undefined,
): Promise<Result> {
  const { observe, logValues, services } = sender;
  const observation = new Observation({ observe, debugs: services.debugs, logValues }, connection, statement);
  let result: Result;
  try {
    result = await observation.run(sender.model);
  } catch (cause) {
    const error = await statementFailure(sender, connection, statement, blame, cause);
    observation.end(0, error);
    throw error;
  }
  observation.end(result.rowCount);
  return result;
}

async function statementFailure(
  { services: { dialect }, logValues }: Sender,
  connection: Connection,
  { bindings }: Statement,
  blame: Blame | undefined,
  cause: unknown,
): Promise<Error> {
  const properties = await propertiesConcerned(dialect, connection, cause, blame);
  return translate(dialect, cause, logValues, bindings, properties);
}
