// Runs a statement whose values arrive as text, whatever parsers the application has set for `pg`.
import type { Client, FieldDef, Query, QueryArrayResult } from 'pg';
import type { Result, Statement } from '../../lib/database/sql/statement';
import { failure } from '../../lib/errors/messages';
import { withArraysAsText } from './arrays';

type Done = (error: Error | null | undefined, result: QueryArrayResult) => void;

interface Wire {
  parse(message: { readonly text: string }): void;
  bind(message: object): void;
  execute(message: object): void;
}

const always = (): boolean => true;

/** What a client reads of a query, and calls as the answer comes in, as it does for a cursor. */
interface OpenQuery extends Query {
  name: string | undefined;
  text: string;
  requiresPreparation(): boolean;
  prepare(wire: Wire): void;
  handleCommandComplete(message: unknown, wire: Wire): void;
  handleRowDescription?(message: { readonly fields: FieldDef[] }): void;
  handleDataRow?(message: { readonly fields: unknown[] }): void;
}

interface QueryClass {
  new (text: string, values: readonly unknown[], done: Done): OpenQuery;
  readonly prototype: OpenQuery;
}

/** @param preamble a statement without rows, to run first in the same transaction and round trip; only without a `name` */
export function textRows(client: Client, statement: Statement, name?: string, preamble?: string): Promise<Result> {
  const { sql, bindings, native } = statement;
  return new Promise((resolve, reject) => {
    // The client's own class, since an adopted knex may have another copy of `pg`.
    const { Query: OwnQuery } = client.constructor as unknown as { Query: QueryClass };
    // The native client parses every value by itself, in the process's time zone.
    if (!OwnQuery.prototype.handleDataRow)
      throw failure(
        'invalid-argument',
        'The client of pg',
        'the usual one, and not pg-native; see NODE_PG_FORCE_NATIVE',
      );
    const rows: unknown[][] = [];
    let described: FieldDef[] = [];
    // `pg` would clone an object of settings, look up a parser for each column, and copy each row to apply them.
    const query = new OwnQuery(sql, native ? bindings : bindings.map(withArraysAsText), (error, result) =>
      error
        ? reject(error)
        : resolve({ rows, rowCount: result.rowCount ?? 0, columns: described, command: result.command }),
    );
    query.name = name;
    // A user's text is one statement, as on SQLite, and the extended protocol refuses more. pg 8.11 lacks `queryMode`.
    if (native) query.requiresPreparation = always;
    if (preamble) runFirst(query, preamble);
    // The driver's option for results in binary would otherwise be copied to the query.
    if ((client as { binary?: boolean }).binary)
      Object.defineProperty(query, 'binary', { get: () => false, set: always });
    // V8 makes a function that is written straight into a property in its old generation. It would keep the rows of
    // every statement alive until a full collection.
    const describe: OpenQuery['handleRowDescription'] = ({ fields }) => void (described = fields);
    const collect: OpenQuery['handleDataRow'] = ({ fields }) => void rows.push(fields);
    query.handleRowDescription = describe;
    query.handleDataRow = collect;
    client.query(query);
  });
}

function runFirst(query: OpenQuery, text: string): void {
  const [prepare, complete] = [query.prepare.bind(query), query.handleCommandComplete.bind(query)];
  // The first answer is that of the preamble.
  query.handleCommandComplete = () => void (query.handleCommandComplete = complete);
  if (!query.requiresPreparation()) query.text = `${text}; ${query.text}`;
  query.prepare = (wire) => {
    wire.parse({ text });
    wire.bind({});
    wire.execute({});
    prepare(wire);
  };
}
