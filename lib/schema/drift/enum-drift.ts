// Where the enums and the classes of one table do not fit the database's own enum types, or its rows.
import { listOf, literal } from '../../errors/wording';
import type { EnumSnapshot, TableSnapshot } from '../../model/snapshot';
import { placeLabel, rowsOutside } from '../enums/enum-values';
import type { Comparison } from './column-drift';

export async function enumDrift({ dialect, schema, actual }: Comparison, table: TableSnapshot): Promise<string[]> {
  const fold = (name: string): string => dialect.introspection.foldName(name);
  const { enums = [], discriminator } = table;
  const found: string[] = [];
  for (const place of [...enums, ...(discriminator ? [discriminator] : [])] as EnumSnapshot[]) {
    const column = actual.columns.find(({ name }) => fold(name) === fold(place.column));
    if (!column) continue;
    const label = `Column ${placeLabel(table, place)}`;
    const missing = place.values.map(String).filter((value) => column.labels?.includes(value) === false);
    if (missing.length > 0)
      found.push(`${label} is ${column.declared} in the database, which lacks ${listOf(missing.map(literal))}.`);
    const strays = await schema.attempt(`select 1 ${rowsOutside(dialect, table, place, place.values)} limit 1`);
    const expected = place === discriminator ? 'name no class of the model' : 'are not in its enum';
    if (strays?.length) found.push(`${label} holds values that ${expected}, so their rows cannot be read.`);
  }
  return found;
}
