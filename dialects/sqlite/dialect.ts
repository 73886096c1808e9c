import type { Dialect } from '../../lib/database/sql/dialect';
import { StandardPrinter } from '../common/printer';
import { readCollations } from './collations';
import { connections } from './connections';
import { cursors } from './cursors';
import { describeError, removeValues } from './errors';
import { expressions } from './expressions';
import { functions } from './functions';
import { json } from './json';
import { schema, tablePath } from './schema';
import type * as Tooling from './tooling';
import { literal } from './values';
import { writes } from './writes';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
const tooling = (): typeof Tooling => require('./tooling') as typeof Tooling;

let dialect: Dialect | undefined;

/** The dialect of SQLite. Every call gives the same object, so that all its databases share compiled statements. */
export function sqliteDialect(): Dialect {
  return (dialect ??= {
    capabilities: {
      returning: true,
      updateFrom: true,
      transactionalDdl: true,
      partialIndexes: true,
      nullOrdering: true,
      lateralJoins: false,
    },
    printer() {
      return new StandardPrinter(this);
    },
    tablePath,
    placeholder: () => '?',
    pick: schema.pick,
    literal,
    expressions,
    functions,
    connections,
    cursors,
    json,
    writes,
    schema,
    get migrations() {
      return tooling().migrations;
    },
    get introspection() {
      return tooling().introspection;
    },
    readCollations,
    describeError,
    removeValues,
  });
}
