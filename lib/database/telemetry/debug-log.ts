// Statements as lines of text, for DEBUG=kindred:sql and for loggers.
import { inspect } from 'node:util';
import type { CommandEvent } from './command-event';

const NAMESPACE = 'kindred:sql';

/** DEBUG is a list of names, in which `*` stands for anything, and a leading `-` excludes. */
export function isDebugging(): boolean {
  const names = (process.env.DEBUG ?? '').split(/[\s,]+/);
  const matches = (name: string): boolean =>
    /^[\w:*]+$/.test(name) && new RegExp(`^${name.replace(/\*+/g, '.*')}$`).test(NAMESPACE);
  return names.some(matches) && !names.some((name) => name.startsWith('-') && matches(name.slice(1)));
}

export function writeDebugLine(event: CommandEvent): void {
  process.stderr.write(`${NAMESPACE} ${lineFor(event)}\n`);
}

export function lineFor({ sql, bindings, durationMs, rowCount, error, replica }: CommandEvent): string {
  const outcome = error ? 'failed' : `${rowCount} ${rowCount === 1 ? 'row' : 'rows'}`;
  const parts = [`${durationMs.toFixed(1)} ms, ${outcome}${replica ? ', on a replica' : ''}: ${sql.trim()}`];
  if (bindings?.length) parts.push(showValues(bindings));
  if (error) parts.push(error.message);
  return oneLine(parts.join(' -- '));
}

export function oneLine(text: string): string {
  return text.replace(/\s+/g, (space) => (/[\r\n]/.test(space) ? ' ' : space));
}

/** The values are cut short, since one statement may bind thousands of rows. */
export function showValues(values: unknown): string {
  return inspect(values, { breakLength: Infinity, compact: true, maxArrayLength: 50, maxStringLength: 200 });
}
