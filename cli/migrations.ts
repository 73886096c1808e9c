// The commands that write and run migrations.
import { KindredError } from '../lib/errors/errors';
import { addMigration, checkMigrations, removeMigration } from '../lib/schema/migrations/authoring';
import { listMigrations, migrate } from '../lib/schema/migrations/run/migrator';
import { scriptMigrations } from '../lib/schema/migrations/run/script';
import type { Command } from './command';
import { projectCommand } from './config';
import { shown, UsageError } from './failures';
import { count, note, paint, print, progress, warn } from './output';
import { staleTypes } from './stale-types';

const stateStyles = { applied: 'green', pending: 'yellow', edited: 'red', missing: 'red' } as const;

const verbs = {
  apply: ['Applying', 'Applied'],
  revert: ['Reverting', 'Reverted'],
  baseline: ['Recording', 'Recorded as applied'],
} as const;

const add: Command = projectCommand({
  name: 'migration add',
  argument: 'NAME',
  summary: 'Writes a migration from the last snapshot to the model',
  examples: ['kindred migration add add_comments'],
  async run({ project, given, argument: name }) {
    const { file, steps, warnings } = await addMigration(project, name!).catch((error: unknown) => {
      const isBadName =
        error instanceof KindredError && error.code === 'invalid-argument' && /\bname\b/i.test(error.message);
      throw isBadName ? new UsageError(error.message, `For example: ${add.examples[0]}`) : error;
    });
    const content = steps === 0 ? 'no steps: the tables have not changed' : count(steps, 'step');
    print(`Wrote ${shown(file)}, with ${content}.`);
    for (const warning of warnings) warn(warning);
    for (const problem of staleTypes(project, given)) warn(`${problem} Then add this migration anew.`);
  },
});

const list = projectCommand({
  name: 'migration list',
  summary: 'Lists the migrations, and which are applied',
  examples: ['kindred migration list'],
  async run({ project }) {
    const migrations = await listMigrations(project);
    const width = Math.max(0, ...migrations.map(({ name }) => name.length));
    for (const { name, state, appliedAt } of migrations) {
      const time = appliedAt ? paint('dim', `${appliedAt.toISOString().slice(0, 19)}Z`) : '';
      print(`${paint(stateStyles[state], state.padEnd(7))}  ${name.padEnd(width)}  ${time}`.trimEnd());
    }
    if (migrations.length === 0) note('There are no migrations. kindred migration add NAME writes one.');
    const has = (wanted: string): boolean => migrations.some(({ state }) => state === wanted);
    if (has('edited')) note('An applied migration was edited. Restore its file, and put the change in a new one.');
    if (has('missing')) note('An applied migration has no file here. Fetch or restore it.');
    return has('edited') || has('missing') ? 'failed' : undefined;
  },
});

const remove = projectCommand({
  name: 'migration remove',
  summary: 'Deletes the last migration, unless it is applied',
  options: { force: 'Does not ask the database whether it is applied' },
  examples: ['kindred migration remove', 'kindred migration remove --force'],
  async run({ project, given }) {
    const { file } = await removeMigration(project, given);
    print(`Removed ${shown(file)}.`);
  },
});

const check = projectCommand({
  name: 'migration check',
  summary: 'Checks that the migrations lead to the model',
  examples: ['kindred migration check'],
  async run({ project, given }) {
    const problems = [...staleTypes(project, given), ...(await checkMigrations(project, warn))];
    print(problems.length === 0 ? paint('green', 'The migrations match the model.') : problems.join('\n'));
    return problems.length === 0 ? undefined : 'failed';
  },
});

const script = projectCommand({
  name: 'migration script',
  summary: 'Prints the SQL of migrations, for a review',
  options: { from: 'Starts after this migration; 0 is before the first', to: 'Ends with this migration' },
  examples: ['kindred migration script', 'kindred migration script --from first_tables --to add_comments > review.sql'],
  async run({ project, given }) {
    print((await scriptMigrations(project, given)).trimEnd());
  },
});

const run = projectCommand({
  name: 'migrate',
  summary: 'Applies the pending migrations',
  options: {
    to: 'Goes up or down to this migration; 0 reverts all',
    'allow-data-loss': 'Also runs steps that can lose data',
    baseline: 'Records the first migration, or all up to --to, as applied, and runs nothing',
  },
  examples: ['kindred migrate', 'kindred migrate --to first_tables --allow-data-loss', 'kindred migrate --baseline'],
  async run({ project, given }) {
    const names = await migrate(project, {
      to: given.to,
      allowDataLoss: given['allow-data-loss'],
      baseline: given.baseline,
      onProgress({ name, action, done }) {
        const [doing, did] = verbs[action];
        progress(done ? '' : `${doing} ${name}…`);
        if (done) print(`${paint('green', did)} ${name}`);
      },
    });
    progress('');
    if (names.length === 0) print('There is nothing to do.');
  },
});

export const migrationCommands: readonly Command[] = [add, list, remove, check, script, run];
