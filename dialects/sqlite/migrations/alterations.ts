// Changes a table: in place where SQLite can, and else by an edit of its text and a rebuild.
import type { Alterations, DynamicStatement, SchemaStatement, TableChange } from '../../../lib/database/sql/schema-sql';
import { tableLabel } from '../../../lib/model/lookups';
import type { StepOf } from '../../../lib/model/operations';
import type { IndexSnapshot, TableName, TableSnapshot } from '../../../lib/model/snapshot';
import { usesColumn } from '../../../lib/schema/column-references';
import { isWidening } from '../../../lib/schema/conversions';
import { same, sameList } from '../../../lib/schema/lists';
import { columnIn, hasDefault, partIn, StepProblem, typeOf } from '../../../lib/schema/snapshot-lookups';
import { quote } from '../../common/quoting';
import { checkDefinition, keyDefinition } from '../../common/schema-sql';
import { schema } from '../schema';
import { rebuild, type Edit } from './rebuild';
import { retyping } from './retyping';
import { isStrict, strictType } from './strict-tables';
import {
  indexBody,
  parseColumn,
  parseConstraint,
  printColumn,
  removeClauses,
  type Clause,
  type ColumnText,
  type TableText,
} from './table-text';

const alter = schema.alterTable;

export const alterations: Alterations = {
  renameTable({ before, after }) {
    // SQLite takes a name that differs only in case to be in use.
    const isSame = tableLabel(before).toLowerCase() === tableLabel(after).toLowerCase();
    const names = [schema.nameOf(before), ...(isSame ? ['"#renamed"'] : []), schema.nameOf(after)];
    return [
      ...names.slice(1).map((name, at) => `alter table ${names[at]} rename to ${name}`),
      ...(before.schema === after.schema ? [] : before.indexes).flatMap((index) => [
        `drop index if exists ${schema.nameOf({ ...before, name: index.name })}`,
        schema.createIndex(after, index),
      ]),
    ];
  },
  addColumn(change) {
    const { column } = change.step;
    const definition = schema.columnDefinition(change.after, column);
    const isPlain = (column.defaultSql ?? column.computedSql ?? column.writeSql) === undefined;
    return isPlain && (column.nullable || hasDefault(column))
      ? [addInPlace(change.after, definition)]
      : editTable(change, (table) => void table.columns.push(parseColumn(definition)));
  },
  alterColumn,
  renameColumn: ({ step, after }) => [alter(after, `rename column ${quote(step.column)} to ${quote(step.to)}`)],
  dropColumn,
  addKey(change) {
    const { after } = change;
    const apply = (table: TableText): void => {
      if (!after.generated) table.constraints.push(parseConstraint(keyDefinition(after)));
      for (const name of after.key) redefine(change, name, table);
    };
    return [rebuild(change, { apply, rekeys: after.key[0] })];
  },
  dropKey: (change) =>
    editTable(change, (table) => {
      removeClauses(table, ({ kind }) => kind === 'primary');
      redefine(change, change.before.key[0]!, table);
    }),
  addForeignKey: (change) => addConstraint(change, schema.foreignKeyDefinition(change.step, change.snapshot)),
  // Nothing looks up a foreign key by its name on SQLite.
  renameForeignKey: () => [],
  dropForeignKey(change) {
    const key = partIn(change.before, 'foreignKeys', change.step.name);
    const isKey = ({ kind, columns, target }: Clause): boolean =>
      kind === 'foreign' && target === key.target.toLowerCase() && sameList(columns, lower(key.columns));
    return editTable(change, (table) => removeClauses(table, isKey));
  },
  createIndex: ({ step, after }) => [schema.createIndex(after, step)],
  renameIndex: ({ step, after }) => [
    `drop index if exists ${schema.nameOf({ ...after, name: step.name })}`,
    schema.createIndex(after, partIn(after, 'indexes', step.to)),
  ],
  dropIndex: (change) => [dropIndex(change, partIn(change.before, 'indexes', change.step.name))],
  addCheck: (change) => addConstraint(change, checkDefinition(change.step)),
  dropCheck: (change) =>
    editTable(change, (table) => {
      const wanted = change.step.name.toLowerCase();
      if (!removeClauses(table, ({ kind, name }) => kind === 'check' && name?.toLowerCase() === wanted))
        throw new StepProblem('the database has no check of that name.');
    }),
};

function editTable(change: TableChange, apply: Edit['apply']): SchemaStatement[] {
  return [rebuild(change, { apply })];
}

function addConstraint(change: TableChange, constraint: string): SchemaStatement[] {
  return editTable(change, (table) => void table.constraints.push(parseConstraint(constraint)));
}

function addInPlace(table: TableName, definition: string): DynamicStatement {
  const adding = (column: string): string => alter(table, `add column ${column}`);
  const column = parseColumn(definition);
  const strict = printColumn({ ...column, type: strictType(column.type) });
  return {
    script: () => [adding(definition)],
    run: async (executor) => executor.run(adding((await isStrict(executor, tableLabel(table))) ? strict : definition)),
  };
}

function alterColumn(change: TableChange<StepOf<'alterColumn'>>): SchemaStatement[] {
  const { step, before, after } = change;
  const [old, { name }] = [columnIn(before, step.column.name), step.column];
  const [from, to] = [typeOf(old), typeOf(step.column)];
  const copy = (source: string): DynamicStatement =>
    rebuild(change, { apply: (table) => redefine(change, name, table), source: [name, source] });
  const given = schema.pick(step.convertSql);
  if (given !== undefined) return [copy(schema.storable(to, `(${given})`))];
  const keepsForm = from.kind === to.kind ? from.scale === to.scale : from.kind === 'int' && to.kind === 'bigint';
  const converting = retyping(tableLabel(before), name, [from, to], copy);
  // A new storedAs describes what the column holds already. Changing or removing one rewrites the values.
  const leavesForm = from.storedAs !== undefined && from.storedAs !== to.storedAs;
  if (!keepsForm || leavesForm || !isWidening(from, to)) return [converting];
  const definition = schema.columnDefinition(after, step.column);
  const copying = schema.columnDefinition(before, old) === definition ? undefined : copy(quote(name));
  if (from.precision === to.precision) return copying ? [copying] : [];
  // A text column has room for more digits already. The NUMERIC column of another tool must be converted.
  const widening: DynamicStatement = {
    needsForeignKeysOff: true,
    script: () => copying?.script() ?? [],
    async run(executor) {
      const found = await executor.rows(
        'select 1 from pragma_table_xinfo(?) where name = ? collate nocase and type = ? collate nocase',
        [tableLabel(before), name, parseColumn(definition).type],
      );
      await (found.length > 0 ? copying : converting)?.run(executor);
    },
  };
  return [widening];
}

/** Changes only what differs between the two definitions, so that the rest stays as the database has it. */
function redefine({ before, after }: TableChange, name: string, table: TableText): void {
  const definitionIn = (side: TableSnapshot): ColumnText =>
    parseColumn(schema.columnDefinition(side, columnIn(side, name)));
  const [old, wanted] = [definitionIn(before), definitionIn(after)];
  const column = table.columns.find((it) => it.name.toLowerCase() === name.toLowerCase());
  if (!column) throw new StepProblem(`the database has no column ${name} in that table.`);
  // Many types are `text` to Kindred. Another tool's NUMERIC or JSON would turn the new values into numbers.
  const isNewType = !same(typeOf(columnIn(before, name)), typeOf(columnIn(after, name)));
  if (isNewType || old.type !== wanted.type) column.type = wanted.type;
  for (const kind of new Set([...wanted.clauses, ...old.clauses].map((clause) => clause.kind))) {
    const [had, wants] = [old, wanted].map(({ clauses }) => clauses.filter((clause) => clause.kind === kind));
    if (!same(had, wants)) column.clauses = [...column.clauses.filter((clause) => clause.kind !== kind), ...wants!];
  }
}

/** As on PostgreSQL, the indexes and constraints of the column go with it. */
function dropColumn(change: TableChange<StepOf<'dropColumn'>>): SchemaStatement[] {
  const { step, before } = change;
  const indexes: DynamicStatement = {
    script: () => [],
    async run(executor) {
      const found = await executor.rows(
        'select name, sql, exists (select 1 from pragma_index_info(i.name) as c where c.name = ? collate nocase) as listed ' +
          "from sqlite_schema as i where type = 'index' and tbl_name = ? collate nocase and sql is not null",
        [step.column, tableLabel(before)],
      );
      for (const [name, sql, isListed] of found as [string, string, number][])
        if (isListed || usesColumn(indexBody(sql), step.column)) await executor.run(`drop index ${quote(name)}`);
    },
  };
  const apply = (table: TableText): boolean =>
    removeClauses(table, ({ kind, columns, text }) =>
      kind === 'check'
        ? usesColumn(text.slice(text.indexOf('(')), step.column)
        : ['unique', 'foreign'].includes(kind) && columns.includes(step.column.toLowerCase()),
    );
  // SQLite's own statement refuses where a view or a trigger needs the column.
  return [indexes, rebuild(change, { apply }), alter(before, `drop column ${quote(step.column)}`)];
}

/** In a table that another tool made, the index may have another name, or be a constraint. */
function dropIndex(change: TableChange, index: IndexSnapshot): DynamicStatement {
  const { before, after } = change;
  const stored = ({ name }: IndexSnapshot): string => tableLabel({ ...before, name });
  const apply = (table: TableText): boolean =>
    removeClauses(table, ({ kind, columns }) => kind === 'unique' && sameList(columns, lower(index.columns)));
  return {
    needsForeignKeysOff: index.unique,
    script: () => [`drop index ${quote(stored(index))}`],
    async run(executor) {
      const all = (await executor.rows(
        'select i.name, i.origin, i."unique", i.partial, (select json_group_array(lower(name)) from pragma_index_info(i.name)) as columns ' +
          "from pragma_index_list(?) as i where i.origin != 'pk'",
        [tableLabel(before)],
      )) as [string, string, number, number, string][];
      const [name, origin] =
        all.find(([own]) => own === stored(index)) ??
        all.find(
          ([own, , unique, partial, columns]) =>
            same([!unique, !partial, JSON.parse(columns)], [!index.unique, !index.where, lower(index.columns)]) &&
            !after.indexes.map(stored).includes(own),
        ) ??
        [];
      if (origin === 'u') await rebuild(change, { apply }).run(executor);
      else if (name !== undefined) await executor.run(`drop index ${quote(name)}`);
    },
  };
}

function lower(names: readonly string[]): string[] {
  return names.map((name) => name.toLowerCase());
}
