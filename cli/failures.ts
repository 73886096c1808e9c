// Turns whatever went wrong into a message, a fix and an exit code.
import { isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { KindredError } from '../lib/errors/errors';
import { note, paint, progress } from './output';

export const exitCodes = { well: 0, failed: 1, wrongUsage: 2 } as const;

export class Failure extends Error {
  constructor(
    message: string,
    readonly fix: string,
    cause?: unknown,
  ) {
    super(message, { cause });
  }
}

export class UsageError extends Failure {}

/** Prints an error, and gives the exit code for it. */
export function report(error: unknown): number {
  // The library wraps what the loader says about a migration, and drops its fix.
  if (error instanceof KindredError && error.cause instanceof Failure) return report(error.cause);
  progress('');
  note(`${paint('red', 'Error:', process.stderr)} ${describe(error)}`);
  if (error instanceof Failure && error.fix) note(`  ${error.fix}`);
  if (error instanceof KindredError && error.code === 'connection-failed')
    note('  Check that the database is there, and the address, user and password that it is given.');
  if (process.env.KINDRED_DEBUG) for (let at = error; at instanceof Error; at = at.cause) note(at.stack ?? at.message);
  return error instanceof UsageError ? exitCodes.wrongUsage : exitCodes.failed;
}

/** The message, and for an error in the user's code, its line. */
export function describe(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof Failure || error instanceof KindredError) return error.message;
  const message = error.message.split('\nRequire stack:')[0]!.replace(/^Transform failed with .*\n/, '');
  const place = placeOf(error);
  return place ? `${message} (${place})` : message;
}

/** A path as the user would type it. */
export function shown(path: string): string {
  const near = relative(process.cwd(), path);
  return near.startsWith('..') ? path : near || '.';
}

function placeOf({ stack = '' }: Error): string | undefined {
  const kindred = join(__dirname, '..') + sep;
  for (const [, location = '', line] of stack.matchAll(/^ +at (?:.*? \()?(.+?):(\d+):\d+\)?$/gm)) {
    const file = location.startsWith('file:') ? fileURLToPath(location) : location;
    if (isAbsolute(file) && !file.includes(`${sep}node_modules${sep}`) && !file.startsWith(kindred))
      return `${shown(file)}:${line}`;
  }
  return undefined;
}
