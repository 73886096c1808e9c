// What Kindred knows about one kind of migration step, and the parts that many descriptors share.
import * as sql from '../../../database/sql/builders';
import type { Dialect } from '../../../database/sql/dialect';
import type { Alteration, BrokenTrigger, RowSearch, SchemaStatement } from '../../../database/sql/schema-sql';
import { failure } from '../../../errors/messages';
import { literal } from '../../../errors/wording';
import { tableLabel } from '../../../model/lookups';
import type { MigrationStep, StepOf } from '../../../model/operations';
import type { EnumSnapshot, Snapshot, TableSnapshot, ViewSnapshot } from '../../../model/snapshot';
import { findNamed } from '../../lists';
import { partIn, partWords, StepProblem, tableIn, type PartList } from '../../snapshot-lookups';
import type { FieldRules } from './field-rules';

export type StepDescriptors<Ops extends MigrationStep['op']> = {
  readonly [Op in Ops]: StepDescriptor<StepOf<Op>> & (Op extends Alteration['op'] ? unknown : { statements: unknown });
};

export interface StepDescriptor<Step extends MigrationStep> {
  /** Checked when a migration file is loaded. */
  readonly fields: FieldRules<Omit<Step, 'op' | 'acceptDataLoss' | 'instead'>>;
  /** The schema afterwards, with its seeds and enums. Throws a `StepProblem` if the step does not fit. */
  apply(step: Step, schema: Snapshot, applyOther: (schema: Snapshot, step: MigrationStep) => Snapshot): Snapshot;
  /** Only an `Alteration` may leave it out, and then gets the dialect's statements as they are. */
  statements?(step: Step, context: StepContext): SchemaStatement[];
  advice?(step: Step, before: Snapshot): Advice[];
  /** The values that the step allows in columns, which the database's own enum types must then have. */
  enumValues?(step: Step): { readonly table: string; readonly enums: readonly EnumSnapshot[] };
  /** Such steps in a row may refer to each other, so `statements` is called once for them all. */
  readonly grouped?: true;
  /** What the step can lose, as the end of a sentence. */
  dataLoss?(step: Step, before: Snapshot): string | undefined;
  /** How to avoid that loss, if the other steps of the new migration suggest that something was only renamed. */
  renameHint?(step: Step, steps: readonly MigrationStep[]): string[];
  /** Whether a view that reads the step's table must be dropped and created again. */
  invalidatesView?(step: Step, table: TableSnapshot, view: ViewSnapshot): boolean;
  /** A column name that SQL in the model can no longer use. */
  removedColumn?(step: Step): { readonly table: string; readonly column: string; readonly to?: string };
  /** The step may take away what a trigger relies on. */
  readonly breaksTriggers?: true;
  /** Whether the step may bring back what a broken trigger lacks, or remove the trigger. */
  repairsTrigger?(step: Step, trigger: BrokenTrigger): boolean;
}

/** What a new migration file says above a step, and the option that it leaves blank for the user to fill in. */
export interface Advice {
  readonly note: string;
  readonly blank?: string;
}

export interface StepContext {
  readonly dialect: Dialect;
  /** The schema before the step, or before the first of its group. */
  readonly before: Snapshot;
  readonly after: Snapshot;
  /** The step and its file, for a message. */
  readonly place: string;
  /** The dialect's statements for a step. Each call goes on from the schema that the call before has left. */
  readonly alter: (step: Alteration) => SchemaStatement[];
}

/** Makes the `apply` of a step that changes only its own table. */
export function onTable<Step extends { table: string }>(
  changes: (step: Step, table: TableSnapshot) => Partial<TableSnapshot>,
): (step: Step, schema: Snapshot) => Snapshot {
  return (step, schema) => {
    const before = tableIn(schema, step.table);
    const after = { ...before, ...changes(step, before) };
    if (after.enums?.length === 0) after.enums = undefined;
    return { ...schema, tables: schema.tables.map((table) => (table === before ? after : table)) };
  };
}

export function withPart<List extends PartList>(
  table: TableSnapshot,
  list: List,
  part: TableSnapshot[List][number],
): TableSnapshot {
  refuseDuplicate(table, list, part.name);
  return { ...table, [list]: [...table[list], part] };
}

export function withoutPart(table: TableSnapshot, list: PartList, name: string): TableSnapshot {
  const dropped = partIn(table, list, name);
  return { ...table, [list]: table[list].filter((part) => part !== dropped) };
}

export function withPartRenamed(table: TableSnapshot, list: PartList, name: string, to: string): TableSnapshot {
  const renamed = partIn(table, list, name);
  refuseDuplicate(table, list, to);
  return { ...table, [list]: table[list].map((part) => (part === renamed ? { ...part, name: to } : part)) };
}

function refuseDuplicate(table: TableSnapshot, list: PartList, name: string): void {
  if (findNamed<{ name: string }>(table[list], name))
    throw new StepProblem(`${tableLabel(table)} already has the ${partWords[list]} ${literal(name)}.`);
}

export function renamedFromHint(what: 'class' | 'member', name: string): string {
  return `If it was renamed, remove this migration, give the ${what} the option renamedFrom: ${literal(name)}, and add it again.`;
}

export type RowFilter = 'all' | 'null' | 'not null';

/** Fails the migration, and says what its step needs, if the table has such rows. */
export function refuseRows(
  context: StepContext,
  table: string,
  column: string,
  rows: RowFilter,
  fix: string,
): SchemaStatement {
  const value = sql.column(undefined, column);
  const where = [{ all: sql.constant(true), null: sql.isNull(value), 'not null': sql.isNotNull(value) }[rows]];
  const from = sql.table(tableIn(context.before, table));
  const query = context.dialect.printer().compile(sql.select({ columns: [sql.ONE], from, where, limit: sql.ONE })).sql;
  const error = (): Error => failure('value-needed', context.place, `${table}.${column}`, fix, table);
  return failOnRows({ query, assertNone: [] }, error);
}

export function failOnRows({ query, assertNone }: RowSearch, error: () => Error): SchemaStatement {
  return {
    script: () => assertNone,
    async run(executor) {
      if ((await executor.rows(query)).length > 0) throw error();
    },
  };
}
