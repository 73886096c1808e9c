// A column can hold anything, and SQLite compares anything. So a query checks what it uses, as reading would.
import type { SqlExpression } from '../../lib/database/sql/dialect';
import type { ColumnUse } from '../../lib/database/sql/stored-columns';
import type { ColumnType } from '../../lib/metadata/types';
import { isDecimal, scaled } from './decimals';
import { hasNormalForm, mayBeInstant, normalForm } from './normal-forms';
import { refusal } from './unreadable-values';
import { isUuid } from './uuids';

/** Looking up a key of one of these finds every row that has it. */
const foundAsKeys: readonly ColumnType[] = ['string', 'int', 'bigint', 'binary', 'uuid'];

export function readChecks(value: SqlExpression, use: ColumnUse): string[] {
  const { stored, type } = value;
  if (!stored || stored.isGenerated) return [];
  // Without an index to keep, the normal form fails by itself.
  if (hasNormalForm(type) && (!stored.isIndexed || use === 'value')) return [];
  if (foundAsKeys.includes(type.kind)) {
    if (use === 'join' || (stored.isKey && (use === 'equality' || use === 'reference'))) return [];
    // What is not text equals no text, and the commonest filter of all stays as one would write it.
    if (type.kind === 'string' && (use === 'equality' || use === 'reference')) return [];
  }
  const own = check(value, isReadable(value, use));
  return use === 'order' || use === 'join' ? [...checksOfEnds(value, use), own] : [own];
}

/**
 * What a column is compared with, once the ends of its index have been checked. As a condition of its own, that check
 * would not run where the index gives no row.
 */
export function afterChecksOfEnds(value: SqlExpression, bound: string): string {
  const checks = checksOfEnds(value, 'comparison');
  return checks.length === 0 ? bound : `iif(${checks.join(' and ')}, ${bound}, null)`;
}

/** For computing with. */
export function checkedValue(value: SqlExpression, sql = value.sql): SqlExpression {
  const [own] = readChecks(value, 'value');
  return own ? { ...value, sql: `iif(${own}, ${sql}, null)`, stored: undefined } : { ...value, sql };
}

/** As `scaled`, which names its value several times, with one check. */
export function checkedScaled(value: SqlExpression, scale: number): string {
  return checkedValue(value, scaled(value, scale)).sql;
}

/** An index skips rows. What is stored as another kind of thing sorts before or after all the rest. */
function checksOfEnds(value: SqlExpression, use: ColumnUse): string[] {
  const { stored, origin, type } = value;
  if (!stored?.leadsIndex || stored.isGenerated || !origin) return [];
  return ['min', 'max'].map((name) => {
    const end = { ...value, sql: `${name}(${origin.column})` };
    const isInstant = type.kind === 'datetime' || type.kind === 'date';
    return `(select ${check(end, isInstant ? mayBeInstant(end.sql, type) : isReadable(end, use))} from ${origin.table})`;
  });
}

function check(value: SqlExpression, condition: string): string {
  return `iif(${condition} or ${value.sql} is null, 1, ${refusal(value)})`;
}

// A plus keeps the column's affinity from converting either side.
function isReadable(value: SqlExpression, use: ColumnUse): string {
  const { sql, type } = value;
  if (hasNormalForm(type)) return `${normalForm(sql, type)} is not null`;
  switch (type.kind) {
    case 'int':
      // A foreign key in a column of text leads to its row all the same.
      return use === 'reference' ? `${sql} = cast(${sql} as integer)` : `+${sql} = round(${sql})`;
    case 'bigint':
      // Digits in a column of text are read and compared as numbers, but would be sorted as text.
      return use === 'order'
        ? `typeof(${sql}) = 'integer'`
        : `typeof(${sql}) != 'real' and ${sql} = cast(${sql} as integer)`;
    case 'double':
      return `+${sql} > -9e999 and +${sql} < 9e999`;
    case 'decimal':
      return isDecimal(value);
    case 'boolean':
      return `+${sql} in (0, 1)`;
    case 'uuid':
      return isUuid(value);
    case 'json':
      return `typeof(${sql}) != 'blob' and json_valid(${sql})`;
    default:
      return `typeof(${sql}) = '${type.kind === 'binary' ? 'blob' : 'text'}'`;
  }
}
