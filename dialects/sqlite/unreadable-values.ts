// Fails a statement at a stored value that cannot be read, and says what form that value has.
import { types } from 'node:util';
import type { ErrorReport } from '../../lib/database/sql/error-report';
import type { SqlExpression } from '../../lib/database/sql/operands';
import { listOf, literal } from '../../lib/errors/wording';
import { descriptors, hasTrait } from '../../lib/model/column-types';
import { typeLabel } from '../../lib/model/lookups';
import type { ValueType } from '../../lib/model/model';
import { NUMBER, decodeBoolean } from './stored-forms';
import { normalFormOf } from './values';

const MARK = 'kindred_unreadable';
const REPORT = new RegExp(`${MARK} (\\S+) ([^\\s']+)(?: ([a-z]+) ([\\dA-F]*))?`);
const MAX_DESCRIBED = 40;

/**
 * SQL that fails the statement. Outside a trigger, only a malformed JSON path can put custom text into an error. The
 * path includes the start of the value, which is later removed from the driver's message like any other path.
 */
export function refusal({ sql, type, stored }: SqlExpression): string {
  const label = encodeURIComponent(stored!.label).replaceAll("'", '%27');
  const typing = [type.kind, type.storedAs, type.precision, type.scale].join().replace(/,+$/, '');
  if (!hasSeveralForms(type)) return `json_extract(0, '${MARK} ${label} ${typing}')`;
  return `json_extract(0, printf('${MARK} %s %s %s', '${label} ${typing}', typeof(${sql}), hex(substr(${sql}, 1, ${MAX_DESCRIBED}))))`;
}

export function unreadableIn(message: string): ErrorReport['unreadable'] {
  const [, label, typing, storageClass, digits = ''] = REPORT.exec(message) ?? [];
  if (label === undefined) return undefined;
  const [kind, storedAs, precision, scale] = typing!.split(',');
  if (!Object.hasOwn(descriptors, kind!)) return undefined;
  const type = { kind, storedAs: storedAs || undefined, precision: +precision!, scale: +scale! } as ValueType;
  const bytes = Buffer.from(digits, 'hex');
  const raw = storageClass === 'blob' ? bytes : storageClass === 'text' ? String(bytes) : Number(String(bytes));
  const cause = explainUnreadable(type, raw);
  return { place: decodeURIComponent(label), expected: `${typeLabel(type)}${cause ? `: ${cause}` : ''}` };
}

/** Undefined where the value is in no form that tools are known to use. */
export function explainUnreadable(type: ValueType, raw: unknown): string | undefined {
  const { kind, storedAs } = type;
  const forms = descriptors[kind].storedForms ?? [];
  const isNumber = typeof raw === 'number' || (typeof raw === 'string' && NUMBER.test(raw));
  const rewrite = 'rewrite the column, or give the member a converter with readSql';
  if (kind === 'boolean') {
    const form = forms.find((one) => decodeBoolean(raw, one) !== undefined);
    if (form) return `it is a word; declare the column with storedAs: ${literal(form)}`;
    return `it is ${typeof raw === 'number' ? 'a number other than 0 and 1' : storageOf(raw)}; ${rewrite}`;
  }
  if (kind === 'uuid' && types.isUint8Array(raw) && raw.length === 16)
    return "it is 16 bytes; declare the column with storedAs: 'bytes'";
  if (isNumber && hasTrait(type, 'calendar')) {
    const day = kind === 'date' ? 'the start of a day' : 'an instant';
    if (storedAs) return `it is a number that, as ${storedAs}, is not ${day} in the years 1 to 9999; check storedAs`;
    return `it is a number, whose unit is not known; declare it with storedAs: ${listOf(forms.map(literal), 'or')}`;
  }
  if (!hasSeveralForms(type)) return undefined;
  if (typeof raw !== 'string') return `it is ${storageOf(raw)}; ${rewrite}`;
  if (!/\d/.test(raw)) return undefined;
  const [digit, letter] = kind === 'uuid' ? ['x', 'x'] : ['9', 'a'];
  const pattern = raw.slice(0, MAX_DESCRIBED).replace(/[^-+:./, {}]/gu, (one) => (/\d/.test(one) ? digit : letter));
  const hasBoth = kind !== 'datetime' && /^9999-99-99.99:/.test(pattern);
  return `it is text of the form ${literal(pattern)}; ${hasBoth ? 'map it as datetime, or ' : ''}${rewrite}`;
}

function hasSeveralForms(type: ValueType): boolean {
  return (descriptors[type.kind].storedForms ?? normalFormOf(type)) !== undefined;
}

function storageOf(raw: unknown): string {
  return typeof raw === 'string' ? 'text' : typeof raw === 'number' ? 'a number' : 'binary data';
}
