// The seeds of a model as rows of its tables: those that `ensureCreated()` would write.
import { setTimeout as sleep } from 'node:timers/promises';
import { failure } from '../../../errors/messages';
import { qualifiedName, tableLabel } from '../../../model/lookups';
import { append } from '../../../model/maps';
import type { Model, Property, Stored } from '../../../model/model';
import type { PlainRow, Snapshot } from '../../../model/snapshot';
import { PendingValue } from '../../../tracking/entries/cells';
import { planSeeds } from '../../create-schema';
import { withEnums } from '../../enums';
import { toPlainValue } from '../../plain-values';
import { snapshotOf } from '../../snapshot-of';
import type { Project } from '../project';
import { seedRow } from '../steps/row-steps';

type Cells = readonly (readonly [Property, Stored])[];

const FIX_DEFAULT = 'Use defaultSql, or an initialiser.';
const FIX_SEED = 'Give it a fixed value in each seed.';

/** The model is built twice, a moment apart, to find the values that would make every diff differ. */
export async function seededSnapshotOf({ model, buildModelAgain }: Project): Promise<Snapshot> {
  const seeds = seedsOf(model);
  await sleep(2);
  const again = buildModelAgain();
  const seedsAgain = seedsOf(again);
  for (const [at, table] of model.tables.entries()) {
    for (const [place, property] of table.columns.entries()) {
      if (!isStable(property, property.default, again.tables[at]?.columns[place]?.default))
        throw failure('unstable-value', `The default of ${qualifiedName(property)}`, FIX_DEFAULT);
    }
  }
  for (const [label, rows] of seeds) {
    for (const [at, row] of rows.entries()) {
      const rowAgain = seedsAgain.get(label)?.[at];
      const unstable = row.find(([it, value], place) => !isStable(it, value, rowAgain?.[place]?.[1]));
      if (unstable) throw failure('unstable-value', `A seed's ${qualifiedName(unstable[0])}`, FIX_SEED);
    }
  }
  const schema = withEnums(snapshotOf(model), model);
  const tables = schema.tables.map((table) => ({
    ...table,
    seeds: (seeds.get(tableLabel(table)) ?? []).map((cells) => seedRow(table.columns, plainRow(cells))),
  }));
  return { ...schema, tables };
}

function seedsOf(model: Model): Map<string, Cells[]> {
  const seeds = new Map<string, Cells[]>();
  for (const { command, rows } of planSeeds(model)) {
    if (command.kind !== 'insert') continue;
    for (const { change, values } of rows) {
      // An insert on a cycle leaves a key null, which the entity itself has.
      const cells = command.root.partOf ? values : change.values;
      const open = command.table.key.find(({ index }) => cells[index] instanceof PendingValue);
      const source = open ?? command.columns.find(({ index }) => cells[index] instanceof PendingValue);
      if (source) throw failure('unstable-value', `A seed's generated ${qualifiedName(source)}`, FIX_SEED);
      const row = command.columns.map((column) => [column, (cells[column.index] ?? null) as Stored] as const);
      append(seeds, tableLabel(command.table), row);
    }
  }
  return seeds;
}

function isStable({ type }: Property, value: Stored | undefined, again: Stored | undefined): boolean {
  // A time that was taken when a module was loaded is the same in both models.
  const isNow = type.kind === 'datetime' && Number(value) >= performance.timeOrigin && Number(value) <= Date.now();
  return value === again && !isNow;
}

function plainRow(cells: Cells): PlainRow {
  return Object.fromEntries(cells.map(([{ column, type }, value]) => [column, toPlainValue(type, value)]));
}
