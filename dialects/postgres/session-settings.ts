// Values travel as text, whose form depends on settings that a server, a database, a role or an application may change.

interface Setting {
  readonly name: string;
  readonly needed: string;
  readonly fits: RegExp;
}

export const SETTINGS: readonly Setting[] = [
  // Below 1, a double is rounded.
  { name: 'extra_float_digits', needed: '3', fits: /^[123]$/ },
  { name: 'bytea_output', needed: 'hex', fits: /^hex$/ },
  // The order of day and month in what the user's SQL gives stays as it is.
  { name: 'datestyle', needed: 'ISO', fits: /^ISO/ },
  // Otherwise a null in a batch is stored as the text NULL.
  { name: 'array_nulls', needed: 'on', fits: /^on$/ },
  // Otherwise the catalogue gives the names of types in quotes.
  { name: 'quote_all_identifiers', needed: 'off', fits: /^off$/ },
];

/** Gives the number of the server's process, and then the value of each setting. */
export const READ_SETTINGS = `select pg_backend_pid(), ${SETTINGS.map(({ name }) => `current_setting('${name}', true)`).join(', ')}`;
const SETS = /\b(set|reset|discard|set_config)\b/i;
const NAMES_SETTING = new RegExp(`${SETTINGS.map(({ name }) => name).join('|')}|(reset|discard)\\s+all`, 'i');

const FIRST_WORD = /^(?:[\s(]|--[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(\w*)/;
const CARRIES_VALUES = /^(select|with|values|table|insert|update|delete|merge|declare|fetch)$/i;
/** Some forms of these cannot share a transaction, so they count only where there is one already. */
const MAY_CONVERT_VALUES = /^(alter|create|do|call)$/i;

export const CORRECTION_OF_ALL = correction(SETTINGS, 'transaction');

export function mayChangeSettings(sql: string): boolean {
  return NAMES_SETTING.test(sql) && SETS.test(sql);
}

export function dependsOnSettings(sql: string, inTransaction: boolean): boolean {
  const verb = FIRST_WORD.exec(sql)![1]!;
  return CARRIES_VALUES.test(verb) || (inTransaction && MAY_CONVERT_VALUES.test(verb));
}

/** A statement that gives the settings their needed values, and returns no row. */
export function correction(settings: readonly Setting[], extent: 'session' | 'transaction'): string {
  const calls = settings.map(({ name, needed }) => `set_config('${name}', '${needed}', ${extent === 'transaction'})`);
  return `select where concat(${calls.join(', ')}) is null`;
}

/** For each `target_session_attrs` that turns a server down, a statement that gives a row on a server that will do. */
export const TARGETS = {
  'read-write': "select where current_setting('transaction_read_only') = 'off'",
  'read-only': "select where current_setting('transaction_read_only') = 'on'",
  primary: 'select where not pg_is_in_recovery()',
  standby: 'select where pg_is_in_recovery()',
};
export type Target = keyof typeof TARGETS;
