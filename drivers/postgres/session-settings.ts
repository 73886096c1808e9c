// Finds out whether each connection has the settings that the dialect needs, and corrects those that it lacks.
import type { Knex } from 'knex';
import { correction, mayChangeSettings, READ_SETTINGS, SETTINGS } from '../../dialects/postgres/session-settings';
import { memoize } from '../../lib/model/lookups';

export interface SessionFacts {
  readonly isBehindPooler: boolean;
  /** A statement to run in the same transaction as each other one, where the session itself cannot be corrected. */
  readonly correction: string | undefined;
  readonly changesSeen: number;
}

/** One for each knex client, since several databases may have adopted the same knex. */
export const sessionSettingsOf = memoize((client: Knex.Client) => new SessionSettings(client));

export class SessionSettings {
  /** Whether any connection of the pool has turned out to be behind a pooler. */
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
    const changes = mayChangeSettings(sql);
    if (changes) this.changesSeen++;
    return changes;
  }

  /** @param isShared whether the application counts on the settings that the session has */
  async inspect(
    client: { readonly processID: number },
    isShared: boolean,
    readRows: (sql: string) => Promise<unknown[][]>,
  ): Promise<SessionFacts> {
    const { changesSeen } = this;
    const [processId, ...values] = (await readRows(READ_SETTINGS))[0] as (string | null)[];
    // A pooler makes up the process number that it greets a client with.
    const isBehindPooler = Number(processId) !== client.processID;
    this.isBehindPooler ||= isBehindPooler;
    const unfit = SETTINGS.filter(({ fits, needed }, at) => !fits.test(values[at] ?? needed));
    // A pooler would give the corrected session to others, and another session to this client.
    const correctsEach = unfit.length > 0 && (isShared || isBehindPooler);
    if (unfit.length > 0 && !correctsEach) await readRows(correction(unfit, 'session'));
    const facts = {
      isBehindPooler,
      correction: correctsEach ? correction(unfit, 'transaction') : undefined,
      changesSeen,
    };
    this.facts.set(client, facts);
    return facts;
  }
}
