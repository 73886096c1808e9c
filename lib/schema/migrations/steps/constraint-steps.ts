// The steps on a table's key, foreign keys, indexes, checks and other rules.
import type { SchemaStatement } from '../../../database/sql/schema-sql';
import type { MigrationStep, StepOf } from '../../../model/operations';
import { indexOptionsOf, type ColumnSnapshot, type TableSnapshot } from '../../../model/snapshot';
import { refuseUnsupportedIndexes } from '../../create-schema';
import { columnIn, exclusionColumns, StepProblem, tableIn, type PartList } from '../../snapshot-lookups';
import {
  onTable,
  refuseRows,
  withoutPart,
  withPart,
  withPartRenamed,
  type StepDescriptor,
  type StepDescriptors,
} from './descriptor';
import { checkFields, exclusionRule, flag, foreignKeyFields, indexFields, names, orNull, text } from './field-rules';

type ConstraintOp =
  Extract<MigrationStep['op'], `${string}${'Key' | 'Index' | 'Check'}`> | 'setExclusion' | 'setDeletesWhole';

export const constraintSteps: StepDescriptors<ConstraintOp> = {
  addKey: {
    fields: { table: text, columns: names, generated: flag },
    apply: onTable((step, table) => {
      if (table.key.length > 0) throw new StepProblem(`${step.table} already has a key.`);
      if (step.generated && step.columns.length > 1) throw new StepProblem('a generated key is one column.');
      return {
        key: knownColumns(table, step.columns),
        generated: step.generated || undefined,
        columns: table.columns.map((it) => (step.columns.includes(it.name) ? { ...it, nullable: undefined } : it)),
      };
    }),
    // The columns of a key that is not generated are made required first, or a database might number the rows itself.
    statements(step, context) {
      const { table } = step;
      const columns = step.generated ? [] : step.columns.map((name) => columnIn(tableIn(context.before, table), name));
      const fix = 'put an update or sql step first, which gives each row its key';
      const makeRequired = (column: ColumnSnapshot): SchemaStatement[] => [
        refuseRows(context, table, column.name, 'null', fix),
        ...context.alter({ op: 'alterColumn', table, column: { ...column, nullable: undefined } }),
      ];
      return [...columns.filter(({ nullable }) => nullable).flatMap(makeRequired), ...context.alter(step)];
    },
  },

  dropKey: {
    fields: { table: text },
    apply: onTable((step, table) => {
      if (table.key.length === 0) throw new StepProblem(`${step.table} has no key.`);
      return { key: [], generated: undefined };
    }),
    // A view's `group by` may rely on the key.
    invalidatesView: () => true,
  },

  addForeignKey: {
    fields: { table: text, ...foreignKeyFields },
    apply: onTable(({ name, columns, target, targetColumns, onDelete }, table) =>
      withPart(table, 'foreignKeys', { name, columns: knownColumns(table, columns), target, targetColumns, onDelete }),
    ),
  },

  renameForeignKey: renamePart('foreignKeys'),
  dropForeignKey: dropPart('foreignKeys'),

  createIndex: {
    fields: { table: text, ...indexFields, concurrently: flag },
    apply: onTable(({ name, columns, ...options }, table) =>
      withPart(table, 'indexes', { name, columns: knownColumns(table, columns), ...indexOptionsOf(options) }),
    ),
    statements(step, { dialect, alter }) {
      refuseUnsupportedIndexes(dialect, [step]);
      return alter(step);
    },
  },

  renameIndex: renamePart('indexes'),
  dropIndex: dropPart('indexes'),

  addCheck: {
    fields: { table: text, ...checkFields },
    apply: onTable(({ name, sql }, table) => withPart(table, 'checks', { name, sql })),
  },

  dropCheck: dropPart('checks'),

  // The next two have no statements of their own: the table's derived objects follow the schema.
  setExclusion: {
    fields: { table: text, exclusion: orNull(exclusionRule) },
    apply: onTable(({ exclusion }, table) => {
      knownColumns(table, exclusionColumns(exclusion));
      return { exclusion: exclusion ?? undefined };
    }),
    statements: () => [],
  },

  setDeletesWhole: {
    fields: { table: text, whole: orNull(text) },
    apply: onTable(({ whole }) => ({ deletesWhole: whole ?? undefined })),
    statements: () => [],
  },
};

function renamePart(list: 'foreignKeys' | 'indexes'): StepDescriptor<StepOf<'renameForeignKey' | 'renameIndex'>> {
  return {
    fields: { table: text, name: text, to: text },
    apply: onTable(({ name, to }, table) => withPartRenamed(table, list, name, to)),
  };
}

function dropPart(list: PartList): StepDescriptor<StepOf<'dropForeignKey' | 'dropIndex' | 'dropCheck'>> {
  return {
    fields: { table: text, name: text },
    apply: onTable(({ name }, table) => withoutPart(table, list, name)),
  };
}

/** Throws unless the table has them all. */
function knownColumns(table: TableSnapshot, columns: readonly string[]): string[] {
  return columns.map((name) => columnIn(table, name).name);
}
