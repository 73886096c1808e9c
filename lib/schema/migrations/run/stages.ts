// Turns the steps of a migration into what one kind of database is to do.
import type { Dialect } from '../../../database/sql/dialect';
import type { SchemaStatement, Alteration, DerivedObject, TableChange } from '../../../database/sql/schema-sql';
import { quoteTable } from '../../../database/sql/sql-text';
import { failure } from '../../../errors/messages';
import type { DialectSql } from '../../../metadata/options';
import { tableLabel } from '../../../model/lookups';
import type { StepOf } from '../../../model/operations';
import type { ColumnSnapshot, Snapshot, TableName } from '../../../model/snapshot';
import { quote } from '../../../model/sql-fragments';
import { createSchemas, createTables, createView, guardsOf, valueSql } from '../../create-statements';
import { discriminatorActions, enumActions, typeExtensions } from '../../enums/enum-actions';
import { columnIn, StepProblem, tableIn, typeOf } from '../../snapshot-lookups';
import { splitStatements, tokensOf } from '../../sql-tokens';
import { applyStep } from '../apply-step';
import { dataStatements } from '../data-statements';
import type { MigrationFile } from '../files/read-migrations';
import { inStep, type ReplayedStep } from '../files/replay';
import { needsConversion, needsFill } from '../risks';

/** One step, or several that are taken together. */
export interface Stage {
  readonly label: string;
  readonly actions: readonly SchemaStatement[];
}

interface Setting {
  readonly dialect: Dialect;
  /** The step, for a message. */
  readonly place: string;
  readonly derivedObjects: readonly DerivedObject[];
  readonly inTransaction: boolean;
}

export function stagesOf(dialect: Dialect, file: MigrationFile, moves: readonly ReplayedStep[]): Stage[] {
  return grouped(dialect, moves).map((group) => {
    const [first, last] = [group[0]!, group.at(-1)!];
    const label =
      first === last ? first.label : `${first.label} to ${last.label.replace(/^./, (c) => c.toLowerCase())}`;
    return inStep(file.name, label, () => {
      const [had, needs] = [guardsOf(dialect, first.before), guardsOf(dialect, last.after)];
      const isIn = (derivedObjects: readonly DerivedObject[], { create }: DerivedObject): boolean =>
        derivedObjects.some((other) => other.create.join() === create.join());
      const setting = {
        dialect,
        place: `${label.replace(/^./, (c) => c.toLowerCase())} of ${file.path}`,
        derivedObjects: had.filter((guard) => isIn(needs, guard)),
        inTransaction: hasTransaction(dialect, file),
      };
      const extensions = group.flatMap(({ step }) => typeExtensions(dialect, step, last.after));
      const own = actionsOf(setting, group);
      const actions = [
        ...had.flatMap((guard) => (isIn(needs, guard) ? [] : guard.drop)),
        ...(first.step.op === 'createTable' ? [...own, ...extensions] : [...extensions, ...own]),
        ...needs.flatMap((guard) => (isIn(had, guard) ? [] : guard.create)),
      ];
      return { label, actions };
    });
  });
}

/**
 * A value that is added to an enum type cannot be used before it is committed, so this runs ahead of the migration.
 * Not where that has SQL of its own, which may change the type in another way.
 */
export function preparationOf(dialect: Dialect, moves: readonly ReplayedStep[]): string[] {
  if (moves.some(({ step }) => dialect.pick(step.op === 'sql' ? step.sql : step.instead)?.match(/\btype\b/i)))
    return [];
  return moves.flatMap(({ step, after }) => (step.op === 'createTable' ? [] : typeExtensions(dialect, step, after)));
}

export function hasTransaction(dialect: Dialect, { migration }: MigrationFile): boolean {
  return migration.transaction !== false || !dialect.migrations.lockSession;
}

export function needsSuspension(stages: readonly Stage[]): boolean {
  return stages.some(({ actions }) =>
    actions.some((action) => typeof action !== 'string' && action.needsForeignKeysOff),
  );
}

/** Tables that are created or dropped one after the other may refer to each other. */
function grouped(dialect: Dialect, moves: readonly ReplayedStep[]): ReplayedStep[][] {
  const kindOf = (move: ReplayedStep | undefined): string | undefined =>
    move && /^(create|drop)Table$/.test(move.step.op) && dialect.pick(move.step.instead) === undefined
      ? move.step.op
      : undefined;
  const groups: ReplayedStep[][] = [];
  for (const [at, move] of moves.entries()) {
    if (!kindOf(move) || kindOf(move) !== kindOf(moves[at - 1])) groups.push([]);
    groups.at(-1)!.push(move);
  }
  return groups;
}

function actionsOf(setting: Setting, group: readonly ReplayedStep[]): SchemaStatement[] {
  const { dialect } = setting;
  const [{ step, before }, { after }] = [group[0]!, group.at(-1)!];
  if (dialect.pick(step.instead) !== undefined) return usersSql(setting, step.instead!);
  switch (step.op) {
    case 'sql':
      return usersSql(setting, step.sql);
    case 'createTable': {
      const tables = after.tables.slice(before.tables.length);
      return [...createSchemas(dialect, tables), ...createTables(dialect, tables, after)];
    }
    case 'dropTable':
      return dialect.migrations.dropTables(before.tables.filter((table) => !after.tables.includes(table)));
    case 'createView':
      return [...createSchemas(dialect, [step]), createView(dialect, step)];
    case 'dropView': {
      const view = before.views.find((it) => tableLabel(it) === step.view)!;
      const sql = `drop view ${quoteTable(dialect, view)}`;
      // The suspension checks that views still work, where a database would create one that does not.
      return [{ needsForeignKeysOff: true, script: () => [sql], run: (executor) => executor.run(sql) }];
    }
    case 'renameColumn': {
      const table = quoteTable(dialect, tableIn(before, step.table));
      return [`alter table ${table} rename column ${quote(step.column)} to ${quote(step.to)}`];
    }
    case 'addColumn':
    case 'alterColumn':
      return columnActions(setting, step, before);
    case 'addKey':
      return keyActions(setting, step, before);
    case 'insert':
    case 'update':
    case 'delete':
      return dataStatements(dialect, step, tableIn(after, step.table));
    case 'setDiscriminator':
      return discriminatorActions(dialect, step, tableIn(after, step.table));
    case 'setEnum':
      return enumActions(dialect, step, tableIn(before, step.table), setting.place);
    case 'setExclusion':
    case 'setDeletesWhole':
      return [];
    default:
      return alteration(setting, step, before);
  }
}

function alteration({ dialect, derivedObjects }: Setting, step: Alteration, start: Snapshot): SchemaStatement[] {
  const [before, schema] = [tableIn(start, step.table), applyStep(start, step)];
  const change: TableChange = {
    step,
    before,
    after: schema.tables[start.tables.indexOf(before)]!,
    schema,
    derivedObjects,
  };
  return (dialect.migrations.alterations[step.op] as (change: TableChange) => SchemaStatement[])(change);
}

/** A column that is to be filled first allows null, then gets its values, and then its whole definition. */
function columnActions(
  setting: Setting,
  given: StepOf<'addColumn' | 'alterColumn'>,
  schema: Snapshot,
): SchemaStatement[] {
  const { dialect } = setting;
  const { table, column } = given;
  const fillSql = dialect.pick(given.fillSql);
  const step = { ...given, fillSql, ...('convertSql' in given && { convertSql: dialect.pick(given.convertSql) }) };
  const [target, own] = [quoteTable(dialect, tableIn(schema, table)), quote(column.name)];
  const refusing = (condition: string, fix: string): SchemaStatement =>
    refusingRows(setting, tableIn(schema, table), column.name, condition, fix);
  const checks = [
    ...(needsConversion(step, schema)
      ? [refusing(`${own} is not null`, 'set convertSql to an expression that gives the new value from the old')]
      : []),
    ...(needsFill(step, schema)
      ? [
          refusing(
            step.op === 'addColumn' ? 'true' : `${own} is null`,
            'set fill to a value, or fillSql to an expression',
          ),
        ]
      : []),
  ];
  if ((step.fill ?? fillSql) === undefined) return [...checks, ...alteration(setting, step, schema)];

  const old = step.op === 'alterColumn' ? columnIn(tableIn(schema, table), column.name) : undefined;
  const loose: ColumnSnapshot = {
    ...column,
    nullable: true,
    ...(!old && { default: undefined, defaultSql: undefined }),
  };
  const opening = { ...step, column: loose };
  const value =
    fillSql === undefined
      ? valueSql(dialect, column, step.fill!)
      : dialect.schema.storable(typeOf(column), `(${fillSql})`);
  return [
    ...checks,
    ...alteration(setting, opening, schema),
    dialect.migrations.filling(tableIn(schema, table), `update ${target} set ${own} = ${value} where ${own} is null`),
    ...alteration(setting, { op: 'alterColumn', table, column }, applyStep(schema, opening)),
  ];
}

/** The columns of a key that is not generated are made required first, or a database might number the rows itself. */
function keyActions(setting: Setting, step: StepOf<'addKey'>, start: Snapshot): SchemaStatement[] {
  const table = tableIn(start, step.table);
  const open = step.generated ? [] : step.columns.map((name) => columnIn(table, name)).filter((it) => it.nullable);
  const actions: SchemaStatement[] = [];
  let schema = start;
  for (const column of open) {
    const requiring = { op: 'alterColumn', table: step.table, column: { ...column, nullable: undefined } } as const;
    const fix = 'put an update or sql step first, which gives each row its key';
    actions.push(refusingRows(setting, table, column.name, `${quote(column.name)} is null`, fix));
    actions.push(...alteration(setting, requiring, schema));
    schema = applyStep(schema, requiring);
  }
  return [...actions, ...alteration(setting, step, schema)];
}

function refusingRows(
  { dialect, place }: Setting,
  table: TableName,
  column: string,
  condition: string,
  fix: string,
): SchemaStatement {
  return {
    script: () => [],
    async run(executor) {
      const rows = await executor.rows(`select 1 from ${quoteTable(dialect, table)} where ${condition} limit 1`);
      if (rows.length > 0)
        throw failure('value-needed', place, `${tableLabel(table)}.${column}`, fix, tableLabel(table));
    },
  };
}

function usersSql({ dialect, inTransaction }: Setting, sql: DialectSql): SchemaStatement[] {
  const { migrations } = dialect;
  return splitStatements(dialect.pick(sql) ?? '', migrations.bracketsQuote).map((statement) => {
    const words = tokensOf(statement).map(({ word }) => word);
    if (inTransaction && /^(begin|start|commit|end|abort|rollback)$/.test(words[0] ?? '') && !words.includes('to'))
      throw new StepProblem('the migration is a transaction already, which its SQL cannot begin or end.');
    return migrations.statement(statement);
  });
}
