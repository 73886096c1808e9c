// Adds, checks and removes the files of migrations.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MigrationError } from '../../errors/errors';
import { failure } from '../../errors/messages';
import type { MigrationStep } from '../../model/operations';
import type { Snapshot } from '../../model/snapshot';
import { findNamed, same } from '../lists';
import { diff } from './diff/diff';
import { hintsOf, partialColumnNotes, type Hints } from './diff/hints';
import { seededSnapshotOf } from './diff/seeded-snapshot';
import { refuseStaleSql } from './diff/stale-sql';
import { findMigrations, numberOf, START, unnumberedIn } from './files/file-names';
import { migrationText, snapshotText, type NotedStep } from './files/migration-text';
import { readMigrations, refuseCopies, type MigrationFile } from './files/read-migrations';
import { schemaAfter } from './files/replay';
import type { Project } from './project';
import { historyOf } from './run/migrator';
import { onlyRecords } from './steps/enum-changes';
import { applyStep, dataLossOf, describeStep, descriptorOf } from './steps/steps';

const MAX_STEPS_SHOWN = 10;

const snapshotPath = ({ directory }: Project): string => join(directory, 'snapshot.json');

export interface AddedMigration {
  readonly name: string;
  readonly file: string;
  /** Zero for an empty migration. */
  readonly steps: number;
  readonly warnings: string[];
}

export async function addMigration(project: Project, title: string): Promise<AddedMigration> {
  if (!/^[\p{L}\p{N}][\p{L}\p{N}_ -]{0,59}$/u.test(title)) {
    throw failure('invalid-argument', 'The name of a migration', 'at most 60 letters, digits, spaces, _ and -');
  }
  const files = await checkedFiles(project);
  const [from, to] = [schemaAfter(files), await seededSnapshotOf(project)];
  const hints = hintsOf(project.model);
  const steps = diff(from, to, hints);
  refuseStaleSql(steps.up, to);
  const [up, down] = [withNotes(steps.up, from, hints), withNotes(steps.down, to, undefined)];

  // The new migration must sort last, whatever the clock says.
  const now = BigInt(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  const next = numberOf(files.at(-1)?.name ?? START) + 1n;
  const name = `${now > next ? now : next}_${title.trim().replace(/ +/g, '_')}`;
  const file = join(project.directory, `${name}.ts`);
  mkdirSync(project.directory, { recursive: true });
  writeFileSync(file, migrationText(up, down), { flag: 'wx' });
  writeFileSync(snapshotPath(project), snapshotText(to));
  const warnings = up.flatMap(({ notes }) => (notes.length > 0 ? notes.join(' ') : []));
  return { name, file, steps: up.length, warnings };
}

/** The problems of the migrations, each with its fix. */
export async function checkMigrations(project: Project, warn?: (warning: string) => void): Promise<string[]> {
  try {
    const files = await checkedFiles(project);
    for (const file of unnumberedIn(project.directory))
      warn?.(`${file} seems to hold a migration, but never runs: its name does not begin with a number and _.`);
    const [schema, wanted] = [schemaAfter(files), await seededSnapshotOf(project)];
    const { up } = diff(schema, wanted, hintsOf(project.model));
    refuseStaleSql(up, wanted);
    if (!up.every((step) => onlyRecords(step, schema))) {
      const shown = up.slice(0, MAX_STEPS_SHOWN).map(describeStep);
      if (up.length > shown.length) shown.push(`and ${up.length - shown.length} more`);
      const list = shown.map((line) => `\n  ${line}`).join('');
      return [`The model has changes that no migration makes. Run \`kindred migration add NAME\`.${list}`];
    }
    if (up.length > 0) {
      warn?.(
        'The migrations have not recorded the values that some enums have now, and so would not notice if one were ' +
          'removed. Run `kindred migration add record_enums`.',
      );
    }
    if (files.length === 0 || same(readSnapshot(project), JSON.parse(snapshotText(schema)))) return [];
    return [
      'snapshot.json is not what the migrations lead to, as may happen when two branches are merged. ' +
        'The migrations do fit the model. Run `kindred migration add merge` to write it anew.',
    ];
  } catch (error) {
    if (error instanceof MigrationError) return [error.message];
    throw error;
  }
}

/** Removes the last migration. With `force`, the database is not asked whether it has run it. */
export async function removeMigration(
  project: Project,
  { force = false } = {},
): Promise<{ name: string; file: string }> {
  const paths = [...findMigrations(project)];
  const [name, file] = paths.pop() ?? [];
  if (!name || !file) throw failure('no-migrations', project.directory);
  // The last migration is not loaded, since a fault in it may be why it is being removed.
  const schema = schemaAfter(await readMigrations(project, new Map(paths)));
  if (!force && findNamed(await historyOf(project), name))
    throw failure('migration-applied', name, paths.at(-1)?.[0] ?? START);
  // A compiled copy of the file is removed too, or it would take the file's place.
  for (let path: string | undefined = file; path; path = findMigrations(project).get(name)) rmSync(path);
  if (paths.length > 0) writeFileSync(snapshotPath(project), snapshotText(schema));
  else rmSync(snapshotPath(project), { force: true });
  return { name, file };
}

async function checkedFiles(project: Project): Promise<MigrationFile[]> {
  if (Number(readSnapshot(project)?.format) > 1)
    throw failure('invalid-migration', snapshotPath(project), 'a later version of kindred-orm wrote it. Upgrade.');
  const files = await readMigrations(project);
  const copies = files.filter(({ copyOf }) => copyOf !== undefined);
  // A copy that the database has run must stay. The database is asked only if there is a copy.
  const applied = copies.length > 0 ? await historyOf(project).catch(() => []) : [];
  refuseCopies(copies.filter(({ name }) => !findNamed(applied, name)));
  return files;
}

/** @param hints those of the model that the steps lead to, which on the way down is not at hand */
function withNotes(steps: readonly MigrationStep[], start: Snapshot, hints: Hints | undefined): NotedStep[] {
  let schema = start;
  return steps.map((step) => {
    const descriptor = descriptorOf(step);
    const loss = dataLossOf(step, schema);
    const advice = descriptor.advice?.(step, schema) ?? [];
    const notes = [
      ...(loss ? [`DATA LOSS: this ${loss}. To allow it, set acceptDataLoss to true.`] : []),
      ...(loss && hints ? (descriptor.renameHint?.(step, steps) ?? []) : []),
      ...advice.map(({ note }) => note),
      ...(hints ? partialColumnNotes(step, steps, schema, hints) : []),
    ];
    const blanks = advice.flatMap(({ blank }) => blank ?? []);
    schema = applyStep(schema, step);
    return { step: loss ? { ...step, acceptDataLoss: false } : step, notes, blanks };
  });
}

/** Undefined if the file is missing or is no JSON, as after a merge conflict. */
function readSnapshot(project: Project): { format?: unknown } | undefined {
  const file = snapshotPath(project);
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  try {
    return JSON.parse(text.replace(/^\uFEFF/, '')) as { format?: unknown };
  } catch {
    return undefined;
  }
}
