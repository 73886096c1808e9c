// The casts to jsonb cost nothing on a jsonb column, and let an existing json or text column serve too.
import type { JsonSql } from '../../lib/database/sql/dialect';
import type { Bind } from '../../lib/database/sql/operands';
import { postgresTypes } from './column-types';

export const json: JsonSql = {
  member: (value, name) => `nullif(${memberOf(value, name)}, 'null')`,
  holdsNull: (value) => `${value}::jsonb = 'null'`,
  has: (value, name) => `${memberOf(value, name)} is not null`,
  scalar(value, { kind }) {
    const byType = postgresTypes[kind].fromJson?.(`(${value}::jsonb #>> '{}')`);
    if (!byType) return value;
    const cases = Object.entries(byType).map(([type, read]) => `when '${type}' then ${read}`);
    return `(case jsonb_typeof(${value}::jsonb) ${cases.join(' ')} end)`;
  },
  elements: (value, kind, alias) => ({
    from: `${kind === 'array' ? 'jsonb_array_elements' : 'jsonb_each'}(case jsonb_typeof(${value}::jsonb) when '${kind}' then ${value}::jsonb end) with ordinality as ${alias}`,
    ordinal: kind === 'array' ? `${alias}.ordinality` : `(${alias}.key collate "C")`,
    value: `nullif(${alias}.value, 'null')`,
  }),
};

function memberOf(value: string, name: Bind<string>): string {
  return `(${value}::jsonb -> ${name((text) => text)}::text)`;
}
