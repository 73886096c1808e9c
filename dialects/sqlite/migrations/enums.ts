import type { EnumSql } from '../../../lib/database/sql/schema-sql';
import { standardEnumSql, type EnumSyntax } from '../../common/enum-sql';
import { json } from '../json';
import { schema } from '../schema';

const syntax: EnumSyntax = {
  schema,
  json,
  exactText: (value) => `cast(${value} as text) collate binary`,
  asJson: (value) => `iif(json_valid(${value}), ${value}, null)`,
  // The text of a JSON string may be escaped in several ways.
  comparableJson: (value) => `(${value} ->> '$')`,
  rebuiltJson(old, kind, { from, key, value }) {
    const gathered =
      kind === 'array' ? `json_group_array(json(${value}))` : `json_group_object(${key}, json(${value}))`;
    return `iif(json_type(${old}) = '${kind}', (select ${gathered} from ${from}), ${old})`;
  },
};

export const enums: EnumSql = {
  ...standardEnumSql(syntax),
  extendType: () => [],
  hidesRows: () => Promise.resolve(false),
};
