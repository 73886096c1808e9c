// SQLite creates whatever file it is given, so a slightly wrong name would silently open an empty database.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { failure } from '../../lib/errors/messages';
import type { SqliteFile } from './connections';

const MEMORY = ':memory:';
const OTHER_URL = /^(sqlite3?:|jdbc:|[a-z][a-z\d+.-]+:\/\/)/i;

export function fileToOpen(given: string, driver: string): SqliteFile {
  const trimmed = given.trim();
  if (driver === 'libsql' && /^(libsql|https?|wss?):/i.test(trimmed))
    throw refusal('a local file. Kindred does not connect to a libSQL server');
  // Kindred 0.1 passed every name on unchanged, so the rows may be in a file with that very name. Only sqlite3 kept
  // the white space around a name.
  const literal = driver === 'sqlite3' ? given : trimmed;
  if (!existsSync(literal)) return intendedFile(trimmed);
  const isPlain = literal === trimmed && !/^file:/i.test(trimmed) && !OTHER_URL.test(trimmed);
  return isPlain ? { name: literal, mode: 'rwc' } : strayFile(literal, trimmed);
}

function intendedFile(text: string): SqliteFile {
  if (/^file:/i.test(text)) return parseUri(text);
  if (OTHER_URL.test(text)) throw refusal("a path or a file: URI. Leave out the scheme, as in sqlite('data/app.db')");
  return { name: checked(text), mode: 'rwc' };
}

/** A file whose name looks like a URI or has white space around it. It is opened, unless the intended file exists too. */
function strayFile(literal: string, trimmed: string): SqliteFile {
  let intended: string | undefined;
  try {
    intended = intendedFile(trimmed).name;
  } catch {
    // The name is no valid URI, so it can only mean the existing file.
  }
  const shown = JSON.stringify(literal);
  if (intended === MEMORY || (intended !== undefined && existsSync(intended))) {
    throw refusal(
      `clear, but it means ${JSON.stringify(intended)} and there is also a file named ${shown}, ` +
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
