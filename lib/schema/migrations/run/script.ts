// The SQL of migrations, for a review.
import type { Dialect } from '../../../database/sql/dialect';
import { failure } from '../../../errors/messages';
import { scriptOf } from '../../executor';
import { START } from '../files/file-names';
import { oneLine } from '../files/migration-text';
import { filesUpTo, readMigrations } from '../files/read-migrations';
import type { Project } from '../project';
import { planMigrations, type PlannedMigration } from './plan';

/** The SQL that takes a database from the migration `from` to the migration `to`. */
export async function scriptMigrations(project: Project, range: { from?: string; to?: string } = {}): Promise<string> {
  const { from = START, to } = range;
  const { dialect } = project.services;
  const files = await readMigrations(project);
  if (files.length === 0) throw failure('no-migrations', project.directory);
  const applied = filesUpTo(files, from);
  const plans = planMigrations(dialect, applied, to === undefined ? files : filesUpTo(files, to));
  return plans.map((plan, at) => migrationScript(dialect, plan, at === 0 && applied.length === 0)).join('\n');
}

function migrationScript(dialect: Dialect, plan: PlannedMigration, isFirst: boolean): string {
  const { file, direction, preparation, groups, losses, foreignKeySwitch } = plan;
  const statements = [
    ...(isFirst ? [dialect.migrations.history.createIfMissing] : []),
    ...groups.flatMap((group) => scriptOf(group.statements)),
    plan.historyUpdate,
  ];
  const checked = dialect.migrations.withScriptChecks?.(statements) ?? statements;
  const whole = plan.inTransaction ? ['begin', ...checked, 'commit'] : checked;
  const notes = [
    direction === 'up' ? file.name : `Reverts ${file.name}`,
    ...losses.map((loss) => `Can lose data: ${loss}`),
    ...(foreignKeySwitch
      ? ['Kindred itself also keeps what migrations did not make in a table that it rebuilds, and checks foreign keys.']
      : []),
  ];
  return [
    ...notes.map((note) => `-- ${oneLine(note)}\n`),
    ...[...preparation, ...(foreignKeySwitch ? [foreignKeySwitch.off, ...whole, ...foreignKeySwitch.on] : whole)].map(
      // The user's SQL may end in a comment.
      (sql) => `${sql}${/--[^\n']*$/.test(sql) && !sql.startsWith('--') ? '\n' : ''};\n`,
    ),
  ].join('');
}
