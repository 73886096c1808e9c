// The catalogue of errors raised at run time. A message names the member, the cause and the fix, and holds no row
// values. Every code has a section in docs/errors.md.
import { database } from './catalogue/database';
import { migrations } from './catalogue/migrations';
import { querying } from './catalogue/querying';
import { saving } from './catalogue/saving';
import { tracking } from './catalogue/tracking';
import { usage } from './catalogue/usage';
import {
  ConcurrencyError,
  ConstraintError,
  KindredError,
  ValidationError,
  type ConstraintKind,
  type StaleEntry,
  type ValidationFailure,
} from './errors';
import { listOf } from './wording';

const MAX_FAILURES_SHOWN = 20;

const catalogue = { ...usage, ...querying, ...tracking, ...saving, ...database, ...migrations };
type Catalogue = typeof catalogue;

export const runtimeCodes: readonly string[] = [
  ...Object.keys(catalogue),
  'validation-failed',
  'stale-row',
  'constraint-violated',
];

/** The error with this code, ready to throw. */
export function failure<Code extends keyof Catalogue>(
  code: Code,
  ...details: Parameters<Catalogue[Code]['message']>
): KindredError {
  const { type, message } = catalogue[code];
  return new type(code, (message as (...given: unknown[]) => string)(...details));
}

/** Keeps the error that led to a failure. */
export function causedBy(error: KindredError, cause: unknown): KindredError {
  return Object.defineProperty(error, 'cause', { value: cause, configurable: true, writable: true });
}

export function validationFailed(failures: readonly ValidationFailure[]): ValidationError {
  const lines = failures
    .slice(0, MAX_FAILURES_SHOWN)
    .map(({ entity, property, message }) => `\n  ${entity.constructor.name}.${property}: ${message}`);
  if (failures.length > lines.length) lines.push(`\n  and ${failures.length - lines.length} more, in \`failures\``);
  return new ValidationError('validation-failed', `Nothing was saved.${lines.join('')}`, failures);
}

export function staleRows(entity: string, entries: readonly StaleEntry[]): ConcurrencyError {
  const rows = entries.length === 1 ? `A row of ${entity} was` : `${entries.length} rows of ${entity} were`;
  const message = `${rows} changed or deleted after being read. Nothing was saved. Read again, and repeat the edit.`;
  return new ConcurrencyError('stale-row', message, entries);
}

export function constraintViolated(
  kind: ConstraintKind,
  report: string,
  properties: readonly string[],
  cause: unknown,
): ConstraintError {
  const concerned = properties.length === 0 ? '' : ` (${listOf(properties)})`;
  const message = `The database refused a write${concerned}: ${report}`;
  return new ConstraintError('constraint-violated', message, kind, properties, cause);
}
