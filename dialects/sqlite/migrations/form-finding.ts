// For scaffolding: finds the `storedAs` that fits all the values of a column.
import type { ReadRows } from '../../../lib/database/sql/introspection';
import { listOf, literal } from '../../../lib/errors/wording';
import type { ColumnType, StoredForm } from '../../../lib/metadata/types';
import { descriptors, hasTrait } from '../../../lib/model/column-types';
import { quote } from '../../common/quoting';
import { decodeBoolean, decodeInstant } from '../stored-forms';

interface FormGuess {
  readonly storedAs?: StoredForm;
  /** What to warn of, after the column's name. */
  readonly doubt?: string;
}

/** A unit is likely if it puts the column's middle value in one of these years, and not into 1970. */
const [FIRST_LIKELY_YEAR, LAST_LIKELY_YEAR] = [1850, 2200];

export async function guessForm(
  readRows: ReadRows,
  table: string,
  column: string,
  kind: ColumnType,
): Promise<FormGuess> {
  const forms = descriptors[kind].storedForms;
  if (!forms) return {};
  const rows = `(select ${quote(column)} as v from ${quote(table)})`;
  if (kind === 'boolean') {
    const words = (await readRows(`select distinct v from ${rows} where typeof(v) = 'text' limit 3`)).flat();
    if (words.length === 0) return {};
    const storedAs = forms.find((form) => words.every((word) => decodeBoolean(word, form) !== undefined));
    return storedAs ? { storedAs } : { doubt: 'holds text that no storedAs reads as a boolean' };
  }
  if (kind === 'uuid') {
    const form = "case when typeof(v) = 'blob' then 'bytes' when length(v) = 32 then 'hex' end";
    const [commonest] = await readRows(
      `select ${form} from ${rows} where v is not null group by 1 order by count(*) desc`,
    );
    return { storedAs: (commonest?.[0] as StoredForm | null) ?? undefined };
  }
  if (!hasTrait({ kind }, 'calendar')) return {};
  return guessUnit(readRows, `(select v + 0.0 as n from ${rows} where v = cast(v as numeric))`, forms);
}

async function guessUnit(readRows: ReadRows, numbers: string, forms: readonly StoredForm[]): Promise<FormGuess> {
  const [summary] = await readRows(`select count(*), min(n), max(n), sum(n != 0) from ${numbers}`);
  const [count, least, most, nonZero] = summary as [number, number, number, number];
  if (count === 0) return {};
  // Zero often stands for no date.
  const [middle = 0] = (
    await readRows(`select n from ${numbers} where n != 0 order by n limit 1 offset ${nonZero >> 1}`)
  ).flat();
  const yearOf = (number: unknown, form: StoredForm): number =>
    new Date(decodeInstant(number, form) ?? NaN).getUTCFullYear();
  const fitting = forms.filter((form) => [least, most].every((number) => yearOf(number, form) > 0));
  const likelyFor = (number: unknown): StoredForm | undefined =>
    fitting.find((form) => {
      const year = yearOf(number, form);
      return year >= FIRST_LIKELY_YEAR && year <= LAST_LIKELY_YEAR && year !== 1970;
    });
  const storedAs = likelyFor(middle) ?? likelyFor(most) ?? likelyFor(least);
  if (!storedAs)
    return { doubt: `holds numbers of no clear unit. Give it storedAs: ${listOf(forms.map(literal), 'or')}` };
  const years = [...new Set([least, most].map((number) => yearOf(number, storedAs)))].join(' to ');
  return {
    storedAs,
    doubt: `holds numbers. It is mapped with storedAs: ${literal(storedAs)}, which puts them in ${years}`,
  };
}
