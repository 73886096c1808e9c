import type { DatabaseError } from 'pg';
import type { Contention, ErrorReport, PreparationFault } from '../../lib/database/sql/error-report';
import type { ConstraintKind } from '../../lib/errors/errors';
import { violationOf } from './violations';

type PgError = Partial<DatabaseError>;

const constraintKinds = new Map<string | undefined, ConstraintKind>([
  ['23001', 'foreignKey'],
  ['23502', 'notNull'],
  ['23503', 'foreignKey'],
  ['23505', 'unique'],
  ['23514', 'check'],
  ['23P01', 'unique'],
]);

const contentions = new Map<string | undefined, Contention>([
  ['40001', 'transaction-conflict'],
  ['40P01', 'transaction-conflict'],
  ['55P03', 'lock-not-available'],
]);

const preparationFaults = new WeakMap<object, PreparationFault>();

export function describeError(error: unknown): ErrorReport {
  const { code } = error as PgError;
  const kind = constraintKinds.get(code);
  return {
    // A refused connection may have no message but its code.
    text: messageWithoutValues(error as PgError) || (code ?? 'no reason given'),
    connectionLost: isConnectionLost(error),
    violation: kind && violationOf(kind, error as PgError),
    contention: contentions.get(code),
    interrupted: code === '57014',
    preparation: preparationFaults.get(error as object),
  };
}

export function removeValues(given: unknown): void {
  const error = given as PgError;
  if (error.severity === undefined) return;
  const { code = '', message = '', stack } = error;
  const plain = messageWithoutValues(error);
  Object.assign(error, { message: plain, stack: stack?.replace(message, () => plain) });
  error.where = error.internalQuery = undefined;
  // The details of these classes speak of the schema, or of locks. Those of others may show a whole row.
  if (!/^(0A|2B|40|42)/.test(code)) error.detail = error.hint = undefined;
}

/** The messages of class 22, bad data, show the value: in the quotes of the server's language, or bare. */
function messageWithoutValues({ code, message = '' }: PgError): string {
  if (!code?.startsWith('22')) return message;
  return message.replace(/["«»„“「].*["«»“”」]/s, '"…"').replace(/(?<![\w(,])-?\d[\w.:+-]*/g, '…');
}

/** Only an answer from the server has a severity, and the codes here end the session. */
function isConnectionLost(error: unknown): boolean {
  const { severity, code = '', routine } = error as PgError;
  // The user's SQL has a value inside quotes or a comment, and so too few places for its values.
  if (severity !== 'FATAL' && code === '08P01' && routine === 'exec_bind_message') return false;
  return severity === undefined || severity === 'FATAL' || /^(08|57P|25P0[34])/.test(code);
}

/** Whether the server would not prepare the statement at all. */
export function isRefusedText(error: unknown): boolean {
  return (error as PgError).code?.startsWith('42') ?? false;
}

/** @param accepted whether the server has taken this prepared statement before */
export function preparationFault(error: unknown, accepted: boolean): PreparationFault | undefined {
  const { code = '', routine, where = '' } = error as PgError;
  if (code === '26000' || code === '42P05') return 'prepared-statement-lost';
  const resultChanged = code === '0A000' && routine === 'RevalidateCachedQuery';
  // A parameter no longer goes with its column, or its old type cannot hold the value.
  const parameterChanged = ['42804', '42846', '42883'].includes(code) || (code.startsWith('22') && /\$\d/.test(where));
  return resultChanged || (accepted && parameterChanged) ? 'stale-statement' : undefined;
}

/** Records that a prepared statement caused the error, which only the driver can know, for `describeError` to report. */
export function recordPreparationFault(error: unknown, fault: PreparationFault): void {
  preparationFaults.set(error as object, fault);
}
