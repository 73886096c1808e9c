// SQLite creates whatever file it is given, so a name that is slightly off would open an empty database without a word.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { failure } from '../../lib/errors/messages';

export interface SqliteFile {
  readonly name: string;
  /** As in a URI: read-only, read and write, or also create. */
  readonly mode: 'ro' | 'rw' | 'rwc';
}

const MEMORY = ':memory:';
const OTHER_URL = /^(sqlite3?:|jdbc:|[a-z][a-z\d+.-]+:\/\/)/i;

/** @param trimsNames whether the driver has always dropped the white space around a name */
export function fileToOpen(given: string, trimsNames: boolean): SqliteFile {
  const trimmed = given.trim();
  // Kindred 0.1 took every name as it stood, so the rows may be in a file with that very name.
  const literal = trimsNames ? trimmed : given;
  if (!existsSync(literal)) return meantBy(trimmed);
  const isPlain = literal === trimmed && !/^file:/i.test(trimmed) && !OTHER_URL.test(trimmed);
  return isPlain ? { name: literal, mode: 'rwc' } : strayFile(literal, trimmed);
}

function meantBy(text: string): SqliteFile {
  if (/^file:/i.test(text)) return parseUri(text);
  if (OTHER_URL.test(text)) throw refusal("a path or a file: URI. Leave out the scheme, as in sqlite('data/app.db')");
  return { name: checked(text), mode: 'rwc' };
}

/** It is opened as before, unless the file that is meant exists too. */
function strayFile(literal: string, trimmed: string): SqliteFile {
  let meant: string | undefined;
  try {
    meant = meantBy(trimmed).name;
  } catch {
    // The name can then mean only the file that has it.
  }
  const shown = JSON.stringify(literal);
  if (meant === MEMORY || (meant !== undefined && existsSync(meant))) {
    throw refusal(
      `clear, but it means ${JSON.stringify(meant)} and there is also a file named ${shown}, ` +
        'which an earlier version may have written to. Keep the one that has your rows, and move the other away',
    );
  }
  process.emitWarning(`sqlite() opens the file named ${shown}, since it exists. Give that file a plain name.`, {
    code: 'KINDRED_STRAY_FILE',
  });
  // The SQLite of a driver may be built to read a name that starts with file: as a URI.
  return { name: /^file:/i.test(literal) ? `./${literal}` : literal, mode: 'rwc' };
}

function parseUri(uri: string): SqliteFile {
  const [, path, query = ''] = /^file:([^?#]*)(?:\?([^#]*))?/i.exec(uri)!;
  let mode: SqliteFile['mode'] | 'memory' = 'rwc';
  let isShared = false;
  for (const [name, value] of new URLSearchParams(query)) {
    if (name === 'mode' && (value === 'ro' || value === 'rw' || value === 'rwc' || value === 'memory')) mode = value;
    else if (name === 'cache' && (value === 'shared' || value === 'private')) isShared = value === 'shared';
    else throw refusal('a URI with no other parameters than mode (ro, rw, rwc or memory) and cache');
  }
  const name = mode === 'memory' ? MEMORY : pathIn(path!);
  if (name !== MEMORY && mode !== 'memory') return { name: checked(name), mode };
  if (isShared) throw refusal("':memory:' without cache=shared. To share that database, share what sqlite() returns");
  return { name, mode: 'rwc' };
}

function pathIn(path: string): string {
  try {
    return path.startsWith('/') ? fileURLToPath(`file:${path}`) : decodeURIComponent(path);
  } catch {
    throw refusal('a URI such as file:data/app.db or file:///var/data/app.db, with no host and with % written as %25');
  }
}

function checked(name: string): string {
  if (name === '' || /\p{Cc}/u.test(name))
    throw refusal('a name that is not empty, and has no line break or other control character');
  return name;
}

function refusal(expected: string): Error {
  return failure('invalid-argument', 'The file of sqlite()', expected);
}
