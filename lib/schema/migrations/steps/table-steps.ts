// The steps on whole tables and views, and the step for the user's own SQL.
import { literal } from '../../../errors/wording';
import { tableLabel } from '../../../model/lookups';
import type { MigrationStep, StepOf } from '../../../model/operations';
import type { Snapshot, TableName } from '../../../model/snapshot';
import { refuseUnsupportedIndexes } from '../../create-schema';
import { EMPTY_TABLE, StepProblem, tableIn } from '../../snapshot-lookups';
import { renamedFromHint, type StepDescriptors } from './descriptor';
import { dialectSql, optional, tableFields, text } from './field-rules';

type TableOp = 'createTable' | 'dropTable' | 'renameTable' | 'createView' | 'dropView' | 'sql';

export const tableSteps: StepDescriptors<TableOp> = {
  createTable: {
    fields: tableFields,
    apply(step, schema, applyOther) {
      refuseTakenName(schema, step);
      const { name, deletesWhole, discriminator } = step;
      const empty = { ...EMPTY_TABLE, name, schema: step.schema, deletesWhole, discriminator };
      const { tables } = partsAsSteps(step).reduce(applyOther, { tables: [empty], views: [] });
      return { ...schema, tables: [...schema.tables, ...tables] };
    },
    grouped: true,
    statements(_, { dialect, before, after }) {
      const tables = after.tables.slice(before.tables.length);
      for (const { indexes } of tables) refuseUnsupportedIndexes(dialect, indexes);
      return [...dialect.schema.createSchemas(tables), ...dialect.schema.createTables(tables, after)];
    },
    enumValues: (step) => ({ table: tableLabel(step), enums: step.enums ?? [] }),
    repairsTrigger: ({ name }, { missing }) => name === missing,
  },

  dropTable: {
    fields: { table: text },
    apply(step, schema) {
      const dropped = tableIn(schema, step.table);
      return { ...schema, tables: schema.tables.filter((table) => table !== dropped) };
    },
    grouped: true,
    statements: (_, { dialect, before, after }) =>
      dialect.migrations.dropTables(before.tables.filter((table) => !after.tables.includes(table))),
    dataLoss: ({ table }) => `drops the table ${table} with its rows`,
    renameHint: ({ table }, steps) =>
      steps.some(({ op }) => op === 'createTable') ? [renamedFromHint('class', table)] : [],
    invalidatesView: () => true,
    breaksTriggers: true,
    repairsTrigger: (step, trigger) => step.table.split('.').at(-1) === trigger.table.split('.').at(-1),
  },

  renameTable: {
    fields: { table: text, to: text, schema: optional(text) },
    apply(step, schema) {
      const [old, name] = [tableIn(schema, step.table), { name: step.to, schema: step.schema }];
      refuseTakenName(schema, name, old);
      const follow = (label: string): string => (label === step.table ? tableLabel(name) : label);
      const tables = schema.tables.map((table) => ({
        ...table,
        ...(table === old && name),
        deletesWhole: table.deletesWhole && follow(table.deletesWhole),
        foreignKeys: table.foreignKeys.map((key) => ({ ...key, target: follow(key.target) })),
      }));
      return { ...schema, tables };
    },
    invalidatesView: () => true,
    breaksTriggers: true,
    repairsTrigger: ({ to }, { missing }) => to === missing,
  },

  createView: {
    fields: { name: text, schema: optional(text), sql: text },
    apply(step, schema) {
      refuseTakenName(schema, step);
      return { ...schema, views: [...schema.views, { name: step.name, schema: step.schema, sql: step.sql }] };
    },
    statements: (step, { dialect }) => [...dialect.schema.createSchemas([step]), dialect.schema.createView(step)],
    repairsTrigger: ({ name }, { missing }) => name === missing,
  },

  dropView: {
    fields: { view: text },
    apply(step, schema) {
      const views = schema.views.filter((view) => tableLabel(view) !== step.view);
      if (views.length === schema.views.length) throw new StepProblem(`there is no view ${literal(step.view)}.`);
      return { ...schema, views };
    },
    statements(step, { dialect, before }) {
      const view = before.views.find((it) => tableLabel(it) === step.view)!;
      const sql = dialect.migrations.dropView(view, false);
      // With foreign keys off, the dialect also checks that the remaining views still work.
      return [{ needsForeignKeysOff: true, script: () => [sql], run: (executor) => executor.run(sql) }];
    },
    breaksTriggers: true,
  },

  sql: {
    fields: { sql: dialectSql },
    apply: (_, schema) => schema,
    // Reached only where the step has no SQL for this database.
    statements: () => [],
  },
};

/** A new table gets its parts by the steps that add them one at a time, so that the same rules hold. */
function partsAsSteps(step: StepOf<'createTable'>): MigrationStep[] {
  const { columns, key, generated, foreignKeys = [], indexes = [], checks = [], exclusion = null, enums = [] } = step;
  const table = tableLabel(step);
  return [
    ...columns.map((column) => ({ op: 'addColumn' as const, table, column })),
    ...(key.length > 0 ? [{ op: 'addKey' as const, table, columns: key, generated }] : []),
    ...foreignKeys.map((part) => ({ op: 'addForeignKey' as const, table, ...part })),
    ...indexes.map((part) => ({ op: 'createIndex' as const, table, ...part })),
    ...checks.map((part) => ({ op: 'addCheck' as const, table, ...part })),
    { op: 'setExclusion', table, exclusion },
    ...enums.map((part) => ({ op: 'setEnum' as const, table, ...part })),
  ];
}

function refuseTakenName({ tables, views }: Snapshot, name: TableName, own?: TableName): void {
  const label = tableLabel(name);
  if ([...tables, ...views].some((other) => other !== own && tableLabel(other).toLowerCase() === label.toLowerCase()))
    throw new StepProblem(`there already is a table or view ${literal(label)}.`);
}
