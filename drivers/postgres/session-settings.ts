// Values travel as text, whose form depends on settings that a server, a database, a role or an application may change.
import type { Knex } from 'knex';
import { memoize } from '../../lib/model/lookups';

interface Setting {
  readonly name: string;
  readonly needed: string;
  readonly fits: RegExp;
}

const SETTINGS: readonly Setting[] = [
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

const READ_SETTINGS = `select pg_backend_pid(), ${SETTINGS.map(({ name }) => `current_setting('${name}', true)`).join(', ')}`;
const SETS = /\b(set|reset|discard|set_config)\b/i;
const NAMES_SETTING = new RegExp(`${SETTINGS.map(({ name }) => name).join('|')}|(reset|discard)\\s+all`, 'i');

const FIRST_WORD = /^(?:[\s(]|--[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(\w*)/;
const CARRIES_VALUES = /^(select|with|values|table|insert|update|delete|merge|declare|fetch)$/i;
/** Some forms of these cannot share a transaction, so they count only where there is one already. */
const MAY_CONVERT_VALUES = /^(alter|create|do|call)$/i;

export const CORRECTION_OF_ALL = correction(SETTINGS, 'transaction');

export interface SessionFacts {
  readonly isBehindPooler: boolean;
  /** A statement to run in the same transaction as each other one, where the session itself cannot be corrected. */
  readonly correction: string | undefined;
  readonly changesSeen: number;
}

/** By the client of a knex, which several databases may have adopted. */
export const sessionSettingsOf = memoize((client: Knex.Client) => new SessionSettings(client));

export class SessionSettings {
  /** Whether any of the connections has turned out to be. */
  isBehindPooler = false;
  private readonly facts = new WeakMap<object, SessionFacts>();
  private changesSeen = 0;

  constructor(knexClient: Knex.Client) {
    knexClient.on('query', ({ sql }: { sql?: string }) => this.noteStatement(sql ?? ''));
  }

  /** Undefined if the connection has to be inspected first. */
  factsOf(client: object): SessionFacts | undefined {
    const facts = this.facts.get(client);
    return facts?.changesSeen === this.changesSeen ? facts : undefined;
  }

  /** Whether a statement of the application's may change a setting. If so, every connection is inspected again. */
  noteStatement(sql: string): boolean {
    const changes = NAMES_SETTING.test(sql) && SETS.test(sql);
    if (changes) this.changesSeen++;
    return changes;
  }

  /** @param isShared whether the application counts on the settings that the session has */
  async inspect(
    client: { readonly processID: number },
    isShared: boolean,
    ask: (sql: string) => Promise<unknown[][]>,
  ): Promise<SessionFacts> {
    const { changesSeen } = this;
    const [processId, ...values] = (await ask(READ_SETTINGS))[0] as (string | null)[];
    // A pooler makes up the process number that it greets a client with.
    const isBehindPooler = Number(processId) !== client.processID;
    this.isBehindPooler ||= isBehindPooler;
    const unfit = SETTINGS.filter(({ fits, needed }, at) => !fits.test(values[at] ?? needed));
    // A pooler would give the corrected session to others, and another session to this client.
    const correctsEach = unfit.length > 0 && (isShared || isBehindPooler);
    if (unfit.length > 0 && !correctsEach) await ask(correction(unfit, 'session'));
    const facts = {
      isBehindPooler,
      correction: correctsEach ? correction(unfit, 'transaction') : undefined,
      changesSeen,
    };
    this.facts.set(client, facts);
    return facts;
  }
}

export function dependsOnSettings(sql: string, inTransaction: boolean): boolean {
  const verb = FIRST_WORD.exec(sql)![1]!;
  return CARRIES_VALUES.test(verb) || (inTransaction && MAY_CONVERT_VALUES.test(verb));
}

/** It gives no row. */
function correction(settings: readonly Setting[], extent: 'session' | 'transaction'): string {
  const calls = settings.map(({ name, needed }) => `set_config('${name}', '${needed}', ${extent === 'transaction'})`);
  return `select where concat(${calls.join(', ')}) is null`;
}
