// The SQL of migrations, for a review.
import type { Dialect } from '../../../database/sql/dialect';
import { failure } from '../../../errors/messages';
import { hasTransaction, needsSuspension } from './stages';
import { countUpTo, readMigrations, START } from '../files/read-migrations';
import { createHistory, forget, record } from './history';
import { oneLine } from '../files/migration-text';
import { planMigrations, type PlannedMigration } from './plan';
import type { Project } from '../project';

/** What takes a database that is at `from` to `to`. */
export async function scriptMigrations(
  project: Project,
  { from = START, to }: { from?: string; to?: string } = {},
): Promise<string> {
  const { dialect } = project.services;
  const files = await readMigrations(project);
  if (files.length === 0) throw failure('no-migrations', project.directory);
  const applied = files.slice(0, countUpTo(files, from));
  const tasks = planMigrations(dialect, applied, to === undefined ? files : files.slice(0, countUpTo(files, to)));
  return tasks.map((task, at) => scriptOf(dialect, task, at === 0 && applied.length === 0)).join('\n');
}

function scriptOf(
  dialect: Dialect,
  { file, direction, preparation, stages, losses }: PlannedMigration,
  isFirst: boolean,
): string {
  const suspension = needsSuspension(stages) ? dialect.migrations.suspension : undefined;
  const statements = dialect.migrations.checkedScript([
    ...(isFirst ? [createHistory(dialect)] : []),
    ...stages.flatMap(({ actions }) =>
      actions.flatMap((action) => (typeof action === 'string' ? action : action.script())),
    ),
    (direction === 'up' ? record : forget)(dialect, file),
  ]);
  const whole = hasTransaction(dialect, file) ? ['begin', ...statements, 'commit'] : statements;
  const notes = [
    direction === 'up' ? file.name : `Reverts ${file.name}`,
    ...losses.map((loss) => `Can lose data: ${loss}`),
    ...(suspension
      ? ['Kindred itself also keeps what migrations did not make in a table that it rebuilds, and checks foreign keys.']
      : []),
  ];
  return [
    ...notes.map((note) => `-- ${oneLine(note)}\n`),
    ...[...preparation, ...(suspension ? [suspension.begin, ...whole, ...suspension.end] : whole)].map(
      // The user's SQL may end in a comment.
      (sql) => `${sql}${/--[^\n']*$/.test(sql) && !sql.startsWith('--') ? '\n' : ''};\n`,
    ),
  ].join('');
}
