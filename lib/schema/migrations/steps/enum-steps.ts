// The steps that change the values of an enum, or those of a discriminator.
import type { Dialect } from '../../../database/sql/dialect';
import type { SchemaStatement } from '../../../database/sql/schema-sql';
import { failure } from '../../../errors/messages';
import { listOf, literal } from '../../../errors/wording';
import { tableLabel } from '../../../model/lookups';
import type { RenamedValue, StepOf } from '../../../model/operations';
import type { EnumSnapshot, PlainRow, PlainValue, TableSnapshot } from '../../../model/snapshot';
import { KEYED_VALUES, placeLabel } from '../../enums';
import { valueIn } from '../../plain-values';
import { columnIn, StepProblem, tableIn } from '../../snapshot-lookups';
import { failOnRows, onTable, renamedFromHint, type StepContext, type StepDescriptors } from './descriptor';
import { displacedValues, findEnum, lacking, placeOf, removedValues } from './enum-changes';
import { arrayOf, discriminatorRule, enumFields, objectWith, optional, orNull, plainValue, text } from './field-rules';

const renamedRule = optional(arrayOf(objectWith<RenamedValue>({ from: plainValue, to: plainValue })));

export const enumSteps: StepDescriptors<'setDiscriminator' | 'setEnum'> = {
  setDiscriminator: {
    fields: { table: text, discriminator: orNull(discriminatorRule), renamed: renamedRule },
    apply: onTable(({ discriminator, renamed }, table) => {
      const column = discriminator ? columnIn(table, discriminator.column).name : '';
      return {
        discriminator: discriminator ?? undefined,
        seeds: table.seeds.map((row) => withRenamedValue(row, column, renamed)),
        enums: table.enums?.map((it) => ({
          ...it,
          class: renamed?.find(({ from }) => from === it.class)?.to ?? it.class,
        })),
      };
    }),
    statements({ table: label, discriminator, renamed }, { dialect, after }) {
      if (!discriminator || !renamed?.length) return [];
      const table = tableIn(after, label);
      return [...refuseHiddenRows(dialect, table), dialect.migrations.enumColumn(table, discriminator).rename(renamed)];
    },
    enumValues: ({ table, discriminator }) => ({ table, enums: discriminator ? [discriminator] : [] }),
    dataLoss({ table, discriminator, renamed = [] }, before) {
      const kept = [...(discriminator?.values ?? []), ...renamed.map(({ from }) => from)];
      const gone = lacking(tableIn(before, table).discriminator?.values ?? [], kept);
      if (!discriminator || gone.length === 0) return undefined;
      return `leaves the rows of ${listOf(gone.map(String))} in ${table} without a class, so that they cannot be read`;
    },
    renameHint: () => [
      renamedFromHint('class', 'ItsOldName'),
      'If only its discriminatorValue changed, give the step renamed: [{ from: …, to: … }].',
    ],
  },

  setEnum: {
    fields: { table: text, ...enumFields, values: orNull(enumFields.values), renamed: renamedRule },
    apply: onTable((step, table) => {
      const old = findEnum(table, { ...step, column: columnIn(table, step.column).name });
      if (step.path?.includes(KEYED_VALUES)) refuseMergedKeys(step, old);
      const others = table.enums?.filter((it) => it !== old) ?? [];
      const isAffected = (row: PlainRow): boolean =>
        step.class === undefined || valueIn(row, table.discriminator?.column ?? '') === step.class;
      return {
        seeds: table.seeds.map((row) => (isAffected(row) ? withRenamedValue(row, step.column, step.renamed) : row)),
        enums: step.values ? [...others, { ...placeOf(step), values: step.values, members: step.members }] : others,
      };
    }),
    statements: enumStatements,
    enumValues: (step) => ({ table: step.table, enums: step.values ? [{ ...step, values: step.values }] : [] }),
    advice(step, before) {
      const table = tableIn(before, step.table);
      const [label, lost] = [placeLabel(table, step), forbiddenValues(step, table)];
      const moves = `Members of the enum of ${label} have other values now, so renamed rewrites their rows. If those hold the new values already, empty it.`;
      const losses = [
        `The enum of ${label} loses ${listOf(lost.map(shown))}, so the step fails if a row still holds that.`,
        `Say what such rows get, as in renamed: ${renameExample(step, table)}, or change them with a step before.`,
      ];
      const notes = [...(step.renamed?.length ? [moves] : []), ...(lost.length > 0 ? losses : [])];
      return notes.map((note) => ({ note, blank: step.renamed ? undefined : 'renamed' }));
    },
  },
};

function enumStatements(step: StepOf<'setEnum'>, { dialect, before, place }: StepContext): SchemaStatement[] {
  const { values, renamed = [] } = step;
  const table = tableIn(before, step.table);
  const [removed, displaced] = [removedValues(step, table), displacedValues(step, table)];
  const column = dialect.migrations.enumColumn(table, step);
  const inUse = (): Error => failure('enum-value-in-use', place, placeLabel(table, step), renameExample(step, table));
  const changesRows = renamed.length + displaced.length + (removed?.length ?? 0) > 0;
  const statements = changesRows ? refuseHiddenRows(dialect, table) : [];
  if (displaced.length > 0) statements.push(failOnRows(column.findRows(displaced, false), inUse));
  if (renamed.length > 0) statements.push(column.rename(renamed));
  if (values && (changesRows || !removed)) statements.push(failOnRows(column.findRows(values, true), inUse));
  return statements;
}

function refuseHiddenRows({ migrations }: Dialect, table: TableSnapshot): SchemaStatement[] {
  const query = migrations.hidesRowsQuery?.(table);
  const problem =
    `row-level security hides rows of ${tableLabel(table)} from this role, and they would keep their old values. ` +
    'Migrate as a role that sees them all, or turn it off and on again with sql steps around this one.';
  return query ? [failOnRows({ query, assertNone: [] }, () => new StepProblem(problem))] : [];
}

function refuseMergedKeys({ renamed = [], values }: StepOf<'setEnum'>, old: EnumSnapshot | undefined): void {
  const targets = renamed.map(({ to }) => to);
  const held = new Set([...renamed.map(({ from }) => from), ...(old?.values ?? lacking(values ?? [], targets))]);
  const outcomes = new Set(Array.from(held, (value) => renamed.find(({ from }) => from === value)?.to ?? value));
  if (outcomes.size < held.size)
    throw new StepProblem('two keys of a Map would become one, and one of their values would be lost. Use a sql step.');
}

function withRenamedValue(row: PlainRow, column: string, renamed: readonly RenamedValue<PlainValue>[] = []): PlainRow {
  const pair = renamed.find(({ from }) => from === valueIn(row, column));
  return pair ? { ...row, [column]: pair.to } : row;
}

function renameExample(step: StepOf<'setEnum'>, table: TableSnapshot): string {
  const { values, renamed = [] } = step;
  const [from] = forbiddenValues(step, table);
  const taken = [...(findEnum(table, step)?.values ?? values ?? []), ...renamed.map(({ to }) => to)];
  const pairs = [...renamed, { from, to: lacking(values ?? [], taken)[0] }];
  return `[${pairs.map((pair) => `{ from: ${shown(pair.from)}, to: ${shown(pair.to)} }`).join(', ')}]`;
}

/** The old values that no row may hold when the step begins. */
function forbiddenValues(step: StepOf<'setEnum'>, table: TableSnapshot): PlainValue[] {
  const removed = lacking(removedValues(step, table) ?? [], step.renamed?.map(({ from }) => from) ?? []);
  return [...new Set([...removed, ...displacedValues(step, table)])];
}

function shown(value: PlainValue | undefined): string {
  return typeof value === 'string' ? literal(value) : String(value ?? '…');
}
