// Loads the migrations of a folder.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { causedBy, failure } from '../../../errors/messages';
import { didYouMean, listOf } from '../../../errors/wording';
import type { Migration } from '../../../model/operations';
import { namesIn, sortedData } from '../../lists';
import type { Project } from '../project';
import { faultIn } from '../steps/field-rules';
import { stepDescriptors } from '../steps/steps';
import { findMigrations, originalOf, START } from './file-names';

export interface MigrationFile {
  /** The name of the file, without its extension. */
  readonly name: string;
  readonly path: string;
  readonly migration: Migration;
  readonly checksum: string;
  /** The migration that this file is a copy of, to judge by its name and its steps. */
  readonly copyOf: string | undefined;
}

export async function readMigrations(project: Project, paths = findMigrations(project)): Promise<MigrationFile[]> {
  const files: MigrationFile[] = [];
  const names = [...paths.keys()];
  for (const [name, path] of paths) {
    const migration = await loadMigration(project, path);
    const checksum = checksumOf(migration);
    // A copy has the same steps, and its name has whatever suffix a tool has added, as in `2_tags_BACKUP_812`.
    const duplicate = files.find(
      (it) => it.checksum === checksum && migration.up.length > 0 && name.startsWith(it.name),
    );
    files.push({ name, path, migration, checksum, copyOf: originalOf(name, names) ?? duplicate?.name });
  }
  return files;
}

/** @param files those that the database has not run */
export function refuseCopies(files: readonly MigrationFile[]): void {
  const copy = files.find(({ copyOf }) => copyOf !== undefined);
  if (!copy) return;
  const cause =
    `by its name it is a copy of ${copy.copyOf}. Delete it or, if it is a migration of its own, give it another name. ` +
    'Where a database has run it, change the name in the table kindred_migrations too.';
  throw failure('invalid-migration', copy.path, cause);
}

/** The migrations up to and including `wanted`, which may be named without its number. */
export function filesUpTo(files: readonly MigrationFile[], wanted: string): MigrationFile[] {
  if (wanted === START) return [];
  const names = namesIn(files);
  const short = (name: string): string => name.replace(/^\d+_/, '');
  const found = names.includes(wanted)
    ? [wanted]
    : names.filter((name) => short(name) === wanted || name.startsWith(`${wanted}_`));
  if (found.length === 1) return files.slice(0, names.indexOf(found[0]!) + 1);
  const hint = found.length > 1 ? ` It could be ${listOf(found, 'or')}.` : didYouMean(wanted, names.map(short));
  throw failure('unknown-migration', wanted, hint);
}

/** The checksum covers the steps of `up`, not their text: comments, layout and accepting a loss do not change it. */
function checksumOf({ up }: Migration): string {
  const steps = sortedData(up.map((step) => ({ ...step, acceptDataLoss: undefined })));
  const text = JSON.stringify(steps, (_, value: unknown) =>
    typeof value === 'string' ? value.replaceAll('\r\n', '\n') : value,
  );
  return createHash('sha256').update(text).digest('hex');
}

async function loadMigration({ load }: Project, path: string): Promise<Migration> {
  let value: unknown;
  try {
    value = await (load ?? loadWithNode)(path);
  } catch (error) {
    const cause = String((error as Error | undefined)?.message ?? error).split('\n')[0]!;
    const fix =
      !load && path.endsWith('ts')
        ? '\n  If this process cannot run TypeScript, compile the migrations and name their folder, or run `kindred migrate`.'
        : '';
    throw causedBy(failure('invalid-migration', path, cause + fix), error);
  }
  // A compiled module that is imported has its default export one level further down.
  for (let depth = 0; depth < 2; depth++) value = (value as { default?: unknown } | undefined)?.default ?? value;
  const fault = faultIn(value, stepDescriptors) ?? encodingFault(path, value);
  if (fault) throw failure('invalid-migration', path, fault);
  return value as Migration;
}

/** A loader puts U+FFFD for each byte that it cannot read, and the steps would store that. */
function encodingFault(path: string, migration: unknown): string | undefined {
  const isGarbled = JSON.stringify(migration).includes('\uFFFD') && !isUtf8(readFileSync(path));
  return isGarbled ? 'it has letters in another encoding, such as Windows-1252. Save it as UTF-8.' : undefined;
}

async function loadWithNode(path: string): Promise<unknown> {
  const load = createRequire(path);
  try {
    delete load.cache[load.resolve(path)];
    return load(path) as unknown;
  } catch (error) {
    if (!/^ERR_REQUIRE_(ESM|ASYNC_MODULE)$/.test((error as { code?: string }).code ?? '')) throw error;
    return (await import(pathToFileURL(path).href)) as unknown;
  }
}
