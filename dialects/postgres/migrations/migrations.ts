import type { MigrationSql } from '../../../lib/database/sql/schema-sql';
import type { EnumSyntax } from '../../common/enum-sql';
import { standardMigrationSql } from '../../common/migration-sql';
import { expressions } from '../expressions';
import { json } from '../json';
import { schema, SCHEMA_LOCK } from '../schema';
import { advanceKeyGenerator, alterations, block, oidOf, textArray } from './alterations';
import { watchTriggers } from './triggers';

const enumSyntax: EnumSyntax = {
  schema,
  json,
  // An enum type refuses to be compared with a value that it lacks, and citext would ignore case.
  exactText: (value) => `cast(${value} as text) collate "C"`,
  asJson: (value) => `cast(${value} as jsonb)`,
  comparableJson: (value) => value,
  rebuiltJson(old, kind, { from, ordinal, key, value }) {
    const gathered =
      kind === 'array'
        ? `coalesce(jsonb_agg(${value} order by ${ordinal}), '[]')`
        : `coalesce(jsonb_object_agg(${key}, ${value}), '{}')`;
    return `case jsonb_typeof(${old}) when '${kind}' then (select ${gathered} from ${from}) else ${old} end`;
  },
};

export const migrations: MigrationSql = {
  ...standardMigrationSql(expressions, enumSyntax),
  alterations,
  watchTriggers,
  dropTables: (tables) => [`drop table if exists ${tables.map(schema.nameOf).join(', ')}`],
  bracketsQuoteNames: false,
  statement: (sql) => sql,
  fillColumn: (_table, update) => update,
  advanceKeyGenerator,
  extendEnumType(table, column, values) {
    // Only the type's owner may add a value, even one that is there.
    const lacking =
      'select e.oid::regtype, wanted from pg_attribute join pg_type t on t.oid = atttypid ' +
      `join pg_type e on e.oid in (t.oid, t.typbasetype) and e.typtype = 'e', unnest(${textArray(values)}) as wanted ` +
      `where attrelid = ${oidOf(table)} and attname = ${schema.text(column)} ` +
      'and not exists (select from pg_enum where enumtypid = e.oid and enumlabel = wanted)';
    const add = "execute format('alter type %s add value %L', enum_type, new_label)";
    const loop = `for enum_type, new_label in ${lacking} loop ${add}; end loop`;
    return block(`declare enum_type regtype; new_label text; begin ${loop}; end`);
  },
  hidesRowsQuery: (table) => `select 1 where row_security_active(${oidOf(table)})`,
  lock: {
    async tryAcquire(executor, scope) {
      const attempt = scope === 'session' ? 'pg_try_advisory_lock' : 'pg_try_advisory_xact_lock';
      return (await executor.rows(`select ${attempt}(${SCHEMA_LOCK})`))[0]![0] === 't';
    },
    release: `select pg_advisory_unlock(${SCHEMA_LOCK})`,
    // At a stricter level, a migration would not see what the one before it committed while it waited.
    prepareTransaction: ['set transaction isolation level read committed'],
    allowIdleTransaction: ['set local idle_in_transaction_session_timeout = 0'],
    ping: 'select 1',
  },
  foreignKeySwitch: undefined,
};
