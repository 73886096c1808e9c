import type { EnumSql } from '../../../lib/database/sql/schema-sql';

export const enums: EnumSql = {
  exactText: (value) => `cast(${value} as text) collate binary`,
  asJson: (value) => `iif(json_valid(${value}), ${value}, null)`,
  // The text of a JSON string may be escaped in several ways.
  comparableJson: (value) => `(${value} ->> '$')`,
  rebuiltJson(json, kind, { from, key, value }) {
    const gathered =
      kind === 'array' ? `json_group_array(json(${value}))` : `json_group_object(${key}, json(${value}))`;
    return `iif(json_type(${json}) = '${kind}', (select ${gathered} from ${from}), ${json})`;
  },
  extendType: () => [],
  hidesRows: () => Promise.resolve(false),
};
