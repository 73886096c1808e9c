// What a model knows that its snapshot does not: what things were called, and what old rows should get.
import { isInside, tableLabel } from '../../../model/lookups';
import type { Model, OwnedValue, Property, Table } from '../../../model/model';
import type { MigrationStep, RenamedValue } from '../../../model/operations';
import type { PlainValue, Snapshot } from '../../../model/snapshot';
import { hasDefault, tableIn } from '../../snapshot-lookups';

export interface NameHint {
  readonly formerNames: readonly string[];
  /** Kindred made the name from other names, so it changes with them. */
  readonly derived: boolean;
}

export interface ColumnHint extends NameHint {
  readonly fill: PlainValue | undefined;
  /** The columns of the nearest optional owned value that contains the column. They are all NULL where there is no such value. */
  readonly around: readonly string[] | undefined;
  /** The column only says that the owned value is there. */
  readonly isFlag: boolean;
  /** For a required member whose column allows NULL: the discriminator values of the classes that have it. */
  readonly requiredOf: readonly PlainValue[] | undefined;
}

interface TableHint extends NameHint {
  readonly columns: ReadonlyMap<string, ColumnHint>;
  readonly classes: readonly RenamedValue[];
}

export interface Hints {
  readonly tables: ReadonlyMap<string, TableHint>;
  /** Every class, table and column name that has changed. */
  readonly renames: readonly (readonly [now: string, former: string])[];
}

export function hintsOf({ tables, entityTypes }: Model): Hints {
  const named = entityTypes.filter(({ implicit }) => !implicit);
  const pairs = (now: string, former: readonly string[]): [string, string][] => former.map((name) => [now, name]);
  return {
    tables: new Map(
      tables.map((table) => {
        const types = named.filter((type) => type.table === table);
        const derived = table.keysOnly || types.length === 0;
        const columns = table.columns.map((property): [string, ColumnHint] => [
          property.column,
          { formerNames: property.formerNames, derived: derived || property.shadow, ...rowHints(table, property) },
        ]);
        const classes = types.flatMap(({ renamedFrom: from, discriminatorValue: to }) =>
          from === undefined ? [] : { from, to },
        );
        return [tableLabel(table), { formerNames: table.formerNames, derived, columns: new Map(columns), classes }];
      }),
    ),
    renames: [
      ...named.flatMap(({ name, renamedFrom }) => pairs(name, renamedFrom ? [renamedFrom] : [])),
      ...tables.flatMap(({ name, formerNames, columns }) => [
        ...pairs(name, formerNames),
        ...columns.flatMap((property) => pairs(property.column, property.formerNames)),
      ]),
    ],
  };
}

function rowHints(table: Table, property: Property): Omit<ColumnHint, keyof NameHint> {
  const { required, nullable, shadow, type, declaringType } = property;
  const owned = table.keysOnly ? undefined : optionalAround(property);
  return {
    fill: fillOf(property),
    around:
      owned && table.columns.flatMap((it) => (isInside(it, owned) && it.computedSql === undefined ? it.column : [])),
    isFlag: owned?.presence === property && shadow && type.kind === 'boolean',
    requiredOf: required && nullable ? declaringType.family.map((it) => it.discriminatorValue) : undefined,
  };
}

function optionalAround({ owner }: Property | OwnedValue): OwnedValue | undefined {
  return owner && (owner.presence ? owner : optionalAround(owner));
}

/** Existing rows get 1 in a new version column, and the root class in a new discriminator. */
function fillOf(property: Property): PlainValue | undefined {
  const { root } = property.declaringType;
  if (property.token === 'version') return 1;
  return root.hierarchy?.discriminator === property && !root.abstract ? root.discriminatorValue : undefined;
}

/**
 * A new column of an optional owned value, or of a subclass in a single table, allows NULL. So no database notices when
 * the existing rows can no longer be read, and the migration file warns of it.
 */
export function partialColumnNotes(
  step: MigrationStep,
  steps: readonly MigrationStep[],
  before: Snapshot,
  hints: Hints,
): string[] {
  if (step.op !== 'addColumn') return [];
  const { table, column } = step;
  const hint = hints.tables.get(table)?.columns.get(column.name);
  const label = `${table}.${column.name}`;
  if (hint?.isFlag && step.fillSql !== undefined)
    return [`${label} says that the owned value is there. Rows where all of it is NULL will have none: see fillSql.`];
  if (!hint?.requiredOf || hasDefault(column) || column.computedSql !== undefined) return [];

  const isNew = (name: string): boolean =>
    steps.some((it) => it.op === 'addColumn' && it.table === table && it.column.name === name);
  const formerClasses = hints.tables.get(table)!.classes.filter(({ to }) => hint.requiredOf!.includes(to));
  const classes = [...hint.requiredOf, ...formerClasses.map(({ from }) => from)];
  const { discriminator } = tableIn(before, table);
  const mayHaveRows = hint.around
    ? !hint.around.every(isNew)
    : discriminator?.values.some((value) => classes.includes(value));
  if (!mayHaveRows) return [];
  const rows = hint.around ? 'that have its owned value' : 'of its class';
  return [`${label} is required, so rows ${rows} cannot be read without a value: set fillSql to give them one.`];
}
