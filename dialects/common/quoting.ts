// Names and text as standard SQL quotes them.
import type { Dialect } from '../../lib/database/sql/dialect';
import type { TableName } from '../../lib/model/snapshot';

export function quote(name: string): string {
  return `"${name.includes('"') ? name.replaceAll('"', '""') : name}"`;
}

export function quoteTable(dialect: Pick<Dialect, 'tablePath'>, table: TableName): string {
  return dialect.tablePath(table).map(quote).join('.');
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
