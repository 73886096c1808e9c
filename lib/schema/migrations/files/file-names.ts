// Which files of a folder are migrations. A slip in a name must neither hide one nor run one twice.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { failure } from '../../../errors/messages';
import { literal } from '../../../errors/wording';
import { compareNames } from '../../../model/names';
import type { Project } from '../project';

const FILE_NAME = /^(\d+_[^.]+)\.[cm]?([jt])s$/;

/** A number, and the ending of a script in any letters, also with what an editor may add to it. */
const NEAR_MISS = /^\s*v?(\d+)[\s_.\p{Pd}]*(.*?)\.([cm]?[jt]s)x?(?:\.txt)?[\s.]*$/isu;
const COMPANION = /\.(d|test|spec)\.\w+$/i;
/** What file managers and synced folders put after the name of a copy. */
const COPY_SUFFIX = /^(\s.*|\(.*|[-_](copy|kopie|copie|copia)[-_ ]?\d*)$/is;

/** Stands for the empty database, before any migration. */
export const START = '0';

/** Paths by name, in order. Where a migration is there both as source and compiled, a TypeScript loader gets the source. */
export function findMigrations({ directory, load }: Project): Map<string, string> {
  const paths = new Map<string, string>();
  const files = existsSync(directory) ? readdirSync(directory).sort() : [];
  for (const file of files) {
    const [, name, language] = FILE_NAME.exec(file) ?? [];
    if (name && (!paths.has(name) || language === (load ? 't' : 'j'))) paths.set(name, join(directory, file));
  }
  refuseMisnamed(directory, files, new Set(paths.keys()));
  return new Map([...paths].sort(([a], [b]) => compareMigrations(a, b)));
}

export function numberOf(name: string): bigint {
  return BigInt(/^\d*/.exec(name)![0]);
}

export function compareMigrations(first: string, second: string): number {
  return Number(numberOf(first) - numberOf(second)) || compareNames(first, second);
}

/** @param names those of the migrations, whose source or compiled file may also be there under another ending */
function refuseMisnamed(directory: string, files: readonly string[], names: ReadonlySet<string>): void {
  for (const file of files) {
    const [, number, title = '', ending = ''] = NEAR_MISS.exec(file) ?? [];
    if (number === undefined || FILE_NAME.test(file) || COMPANION.test(file)) continue;
    const path = join(directory, file);
    // Such as `001_first.old.ts`, which was put aside on purpose.
    const isSetAside = title.includes('.') && names.has(`${number}_${title.split('.')[0]}`);
    if (isSetAside || !holdsMigration(path)) continue;
    const name = `${number}_${title.replace(/\.[cm]?[jt]s$/i, '').replace(/[\s.]+/g, '_') || 'name'}.${ending.toLowerCase()}`;
    const cause =
      `it holds a migration, but its name is not a number, _, a name without dots, and .ts or .js. ` +
      `Rename it to ${literal(name)}, or move it out of the folder.`;
    throw failure('invalid-migration', path, cause);
  }
}

/** A file without a number may be a template, or be imported by a migration, so it is not refused. */
export function unnumberedIn(directory: string): string[] {
  return (existsSync(directory) ? readdirSync(directory) : []).filter(
    (file) => /^[^\d.].*\.[cm]?[jt]s$/i.test(file) && !COMPANION.test(file) && holdsMigration(join(directory, file)),
  );
}

/** The migration that `name` seems to be a copy of. That original may be gone. */
export function originalOf(name: string, names: readonly string[]): string | undefined {
  const beside = names.find((other) => name.startsWith(other) && COPY_SUFFIX.test(name.slice(other.length)));
  return beside ?? /^(.*?) - copy( \(\d+\))?$/i.exec(name)?.[1];
}

/** Judges by the file's text, since loading a file would run it. */
function holdsMigration(path: string): boolean {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  const text = readFileSync(path, 'latin1').replaceAll('\0', '');
  return /\bformat["']?\s*:/.test(text) && /\bup\b/.test(text);
}
