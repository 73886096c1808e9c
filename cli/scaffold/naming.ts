// The naming scheme that leaves the fewest names to be spelt out.
import type { CatalogTable } from '../../lib/database/sql/introspection';
import { snakeCase } from '../../lib/model/names';
import { camelCase, capitalise } from './words';

export interface Scheme {
  table(name: string): string;
  column(name: string): string;
  /** The statements that select the scheme in `onModelCreating`. */
  readonly source: readonly string[];
}

const asWritten = (name: string): string => name;

const schemes: readonly Scheme[] = [
  { table: snakeCase, column: snakeCase, source: [] },
  { table: asWritten, column: asWritten, source: ["model.useNaming('preserve');"] },
  {
    table: capitalise,
    column: capitalise,
    source: [
      'const capitalise = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);',
      'model.useNaming({ table: capitalise, column: capitalise });',
    ],
  },
];

export function chooseScheme(tables: readonly CatalogTable[]): Scheme {
  const columns = tables.flatMap((table) => table.columns);
  const scores = schemes.map(
    (scheme) =>
      tables.filter(({ name }) => scheme.table(capitalise(camelCase(name, 'table'))) === name).length +
      columns.filter(({ name }) => scheme.column(camelCase(name, 'column')) === name).length,
  );
  return schemes[scores.indexOf(Math.max(...scores))]!;
}
