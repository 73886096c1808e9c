// Works out all that a run will do, so that whatever can be refused is refused before anything changes.
import type { Dialect } from '../../../database/sql/dialect';
import type { Alteration, DerivedObject, ForeignKeySwitch, SchemaStatement } from '../../../database/sql/schema-sql';
import type { Snapshot } from '../../../model/snapshot';
import { runsOf } from '../../lists';
import { columnIn, findTable, StepProblem, tableIn } from '../../snapshot-lookups';
import { controlsTransaction, splitStatements } from '../../sql-tokens';
import { refuseCopies, type MigrationFile } from '../files/read-migrations';
import { inStep, replaySteps, schemaAfter, type Direction, type ReplayedStep } from '../files/replay';
import type { StepContext } from '../steps/descriptor';
import { mayHaveEnumType } from '../steps/enum-changes';
import { applyStep, dataLossOf, descriptorOf, userSqlOf } from '../steps/steps';

export interface PlannedMigration {
  readonly file: MigrationFile;
  readonly direction: Direction;
  readonly inTransaction: boolean;
  /** The statement that records that the migration has been applied, or reverted. */
  readonly historyUpdate: string;
  /** Statements that are committed first, and do no harm if the migration then fails. */
  readonly preparation: readonly string[];
  /** The statements of each step, or of each group of steps that are taken together. */
  readonly groups: readonly { readonly label: string; readonly statements: readonly SchemaStatement[] }[];
  /** Undefined where the migration runs with foreign keys on. */
  readonly foreignKeySwitch: ForeignKeySwitch | undefined;
  /** What the migration can lose, and has not been allowed to in its file. */
  readonly losses: readonly string[];
  readonly after: Snapshot;
}

/**
 * @param applied in the order in which they ran, which after a late merge is not that of their names
 * @param wanted those that are to have run afterwards
 */
export function planMigrations(
  dialect: Dialect,
  applied: readonly MigrationFile[],
  wanted: readonly MigrationFile[],
): PlannedMigration[] {
  const pending = wanted.filter((file) => !applied.includes(file));
  refuseCopies(pending);
  const plans: PlannedMigration[] = [];
  let remaining = applied;
  for (const file of applied.toReversed()) {
    if (wanted.includes(file)) continue;
    plans.push(planMigration(dialect, file, 'down', schemaAfter(remaining)));
    remaining = remaining.filter((other) => other !== file);
  }
  let schema = schemaAfter(remaining);
  for (const file of pending) {
    plans.push(planMigration(dialect, file, 'up', schema));
    schema = plans.at(-1)!.after;
  }
  return plans;
}

function planMigration(dialect: Dialect, file: MigrationFile, direction: Direction, start: Snapshot): PlannedMigration {
  const steps = replaySteps(file, direction, start);
  const { history, lock, foreignKeySwitch } = dialect.migrations;
  const inTransaction = dialect.capabilities.transactionalDdl && (file.migration.transaction !== false || !lock);
  const isGrouped = ({ step }: ReplayedStep): boolean =>
    !!descriptorOf(step).grouped && userSqlOf(dialect, step) === undefined;
  const runs = runsOf(
    steps,
    (next, [first]) => next.step.op === first!.step.op && isGrouped(next) && isGrouped(first!),
  );
  const groups = runs.map((group) => {
    const [first, last] = [group[0]!, group.at(-1)!];
    const label = first === last ? first.label : `${first.label} to ${lowerFirst(last.label)}`;
    const context = { dialect, before: first.before, after: last.after, place: `${lowerFirst(label)} of ${file.path}` };
    return { label, statements: inStep(file.name, label, () => statementsOf(group, context, inTransaction)) };
  });
  const needsForeignKeysOff = groups.some(({ statements }) =>
    statements.some((statement) => typeof statement !== 'string' && statement.needsForeignKeysOff),
  );
  return {
    file,
    direction,
    inTransaction,
    historyUpdate: direction === 'up' ? history.insert(file.name, file.checksum) : history.delete(file.name),
    preparation: preparationOf(dialect, steps),
    groups,
    foreignKeySwitch: needsForeignKeysOff ? foreignKeySwitch : undefined,
    losses: steps.flatMap(({ step, label, before }) => {
      const loss = step.acceptDataLoss ? undefined : dataLossOf(step, before);
      return loss ? `${file.name}, ${label.replace(/ \(.*/s, '').toLowerCase()}, ${loss}.` : [];
    }),
    after: steps.at(-1)?.after ?? start,
  };
}

/** The derived objects that a group changes are dropped before its own statements, and created after them. */
function statementsOf(
  group: readonly ReplayedStep[],
  context: Omit<StepContext, 'alter'>,
  inTransaction: boolean,
): SchemaStatement[] {
  const { dialect, before, after } = context;
  const [had, needed] = [dialect.schema.derivedObjects(before), dialect.schema.derivedObjects(after)];
  const isIn = (objects: readonly DerivedObject[], { create }: DerivedObject): boolean =>
    objects.some((other) => other.create.join() === create.join());
  const derivedObjects = had.filter((object) => isIn(needed, object));

  let schema = before;
  const alter = (step: Alteration): SchemaStatement[] => {
    const table = tableIn(schema, step.table);
    const position = schema.tables.indexOf(table);
    schema = applyStep(schema, step);
    const change = { step, before: table, after: schema.tables[position]!, snapshot: schema, derivedObjects };
    return dialect.migrations.alterations[step.op](change as never);
  };
  const { step } = group[0]!;
  const userSql = userSqlOf(dialect, step);
  return [
    ...had.flatMap((object) => (isIn(needed, object) ? [] : object.drop)),
    ...group.flatMap((replayed) => enumTypeExtensions(dialect, replayed, 'old')),
    ...(userSql === undefined
      ? (descriptorOf(step).statements?.(step, { ...context, alter }) ?? alter(step as Alteration))
      : userStatements(dialect, userSql, inTransaction)),
    ...group.flatMap((replayed) => enumTypeExtensions(dialect, replayed, 'new')),
    ...needed.flatMap((object) => (isIn(had, object) ? [] : object.create)),
  ];
}

function userStatements({ migrations }: Dialect, sql: string, inTransaction: boolean): SchemaStatement[] {
  return splitStatements(sql, migrations.bracketsQuoteNames).map((statement) => {
    if (inTransaction && controlsTransaction(statement))
      throw new StepProblem('the migration is a transaction already, which its SQL cannot begin or end.');
    return migrations.statement(statement);
  });
}

/**
 * A value that is added to an enum type cannot be used before it is committed, so the types are extended ahead of the
 * migration. Not so where it runs SQL of the user's that mentions a type, and may change that type in another way.
 */
function preparationOf(dialect: Dialect, steps: readonly ReplayedStep[]): string[] {
  if (steps.some(({ step }) => userSqlOf(dialect, step)?.match(/\btype\b/i))) return [];
  return steps.flatMap((replayed) => enumTypeExtensions(dialect, replayed, 'old'));
}

/** Gives the database's own enum types the values that a step brings to a table, if that is an old or a new one. */
function enumTypeExtensions(dialect: Dialect, { step, before, after }: ReplayedStep, age: 'old' | 'new'): string[] {
  const wanted = userSqlOf(dialect, step) === undefined ? descriptorOf(step).enumValues?.(step) : undefined;
  if (!wanted || age !== (findTable(before, wanted.table) ? 'old' : 'new')) return [];
  const table = tableIn(after, wanted.table);
  return wanted.enums
    .filter(({ column }) => mayHaveEnumType(columnIn(table, column)))
    .flatMap(({ column, values }) => dialect.migrations.extendEnumType?.(table, column, values.map(String)) ?? []);
}

function lowerFirst(text: string): string {
  return text.replace(/^./, (letter) => letter.toLowerCase());
}
