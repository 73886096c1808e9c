// Pieces of the SQL that migrations write out, with no bindings, so that a script can hold it.
import type { TableName } from '../../../lib/model/snapshot';
import { schema } from '../schema';

export function nameOf(table: TableName): string {
  return schema.nameOf(table);
}

export function oidOf(table: TableName): string {
  return `to_regclass(${text(nameOf(table))})`;
}

export function textArray(items: readonly string[]): string {
  return `array[${items.map(text).join(', ')}]::text[]`;
}

export function text(value: string): string {
  return schema.text(value);
}

/** Runs PL/pgSQL, between quotes that nothing in it can close. */
export function block(body: string): string {
  let tag = '';
  while (body.includes(`$${tag}$`)) tag += 'k';
  return `do $${tag}$ ${body} $${tag}$`;
}
