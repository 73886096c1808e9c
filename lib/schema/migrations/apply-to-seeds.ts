// What a step makes of the seeds that a schema remembers.
import type { ColumnSnapshot, PlainRow, PlainValue, TableSnapshot } from '../../model/snapshot';
import type { MigrationStep, RenamedValue } from '../../model/operations';
import { convertValue } from '../conversions';
import { fromPlainValue, storedIfFit, toPlainValue, valueIn } from '../plain-values';
import { columnIn, findNamed, hasDefault, typeOf } from '../snapshot-lookups';

export function seedsAfter(step: MigrationStep, before: TableSnapshot, after: TableSnapshot): readonly PlainRow[] {
  const { seeds } = before;
  switch (step.op) {
    case 'renameColumn':
      return seeds.map((row) =>
        Object.fromEntries(Object.entries(row).map(([name, value]) => [name === step.column ? step.to : name, value])),
      );
    case 'dropColumn':
      return seeds.map((row) => tidy(after, row));
    case 'alterColumn': {
      const { name } = step.column;
      const [old, column] = [columnIn(before, name), columnIn(after, name)];
      return seeds.map((row) => {
        const value = valueIn(row, name);
        return value === undefined ? row : tidy(after, { ...row, [name]: converted(value, old, column) });
      });
    }
    case 'setDiscriminator':
      return seeds.map((row) => withRenamedValue(row, step.discriminator?.column ?? '', step.renamed));
    case 'setEnum': {
      const isMeant = (row: PlainRow): boolean =>
        step.class === undefined || valueIn(row, before.discriminator?.column ?? '') === step.class;
      return seeds.map((row) => (isMeant(row) ? withRenamedValue(row, step.column, step.renamed) : row));
    }
    case 'insert': {
      const rows = step.rows.map((row) => tidy(after, checked(after, row)));
      return step.seed ? [...seeds, ...rows] : seeds;
    }
    case 'update': {
      const [where, set] = [checked(after, step.where), checked(after, step.set)];
      const reset = (step.reset ?? []).map((name) => columnIn(after, name).name);
      return seeds.map((row) =>
        step.seed && matches(row, where) ? tidy(after, without({ ...row, ...set }, reset)) : row,
      );
    }
    case 'delete': {
      const where = checked(after, step.where);
      return step.seed ? seeds.filter((row) => !matches(row, where)) : seeds;
    }
    default:
      return seeds;
  }
}

/** A value that has no counterpart stays as it is, and so differs from whatever the model now has. */
export function converted(value: PlainValue, from: ColumnSnapshot, to: ColumnSnapshot): PlainValue {
  const stored = storedIfFit(typeOf(from), value);
  const result = stored == null ? undefined : convertValue(stored, typeOf(from), typeOf(to));
  return result === undefined ? value : toPlainValue(typeOf(to), result);
}

/** A null is kept only where leaving it out would mean the default. */
export function tidy(table: TableSnapshot, row: PlainRow): PlainRow {
  return Object.fromEntries(
    Object.entries(row).filter(([name, value]) => {
      const column = findNamed(table.columns, name);
      return column && (value !== null || hasDefault(column));
    }),
  );
}

export function without(row: PlainRow, columns: readonly string[]): PlainRow {
  return Object.fromEntries(Object.entries(row).filter(([name]) => !columns.includes(name)));
}

function withRenamedValue(row: PlainRow, column: string, renamed: readonly RenamedValue<PlainValue>[] = []): PlainRow {
  const pair = renamed.find(({ from }) => from === valueIn(row, column));
  return pair ? { ...row, [column]: pair.to } : row;
}

function checked(table: TableSnapshot, row: PlainRow): PlainRow {
  return Object.fromEntries(
    Object.entries(row).map(([name, value]) => {
      const column = columnIn(table, name);
      return [name, toPlainValue(typeOf(column), fromPlainValue(column, value))];
    }),
  );
}

function matches(row: PlainRow, where: PlainRow): boolean {
  return Object.entries(where).every(([name, value]) => (valueIn(row, name) ?? null) === value);
}
