// What a model knows that its snapshot does not: what things were called, and what old rows should get.
import { isInside, tableLabel } from '../../../model/lookups';
import type { EntityType, Model, OwnedValue, Property, Table } from '../../../model/model';
import type { RenamedValue } from '../../../model/operations';
import type { PlainValue } from '../../../model/snapshot';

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

export interface TableHint extends NameHint {
  readonly columns: ReadonlyMap<string, ColumnHint>;
  readonly classes: readonly RenamedValue[];
}

export interface Hints {
  readonly tables: ReadonlyMap<string, TableHint>;
  /** Every class, table and column name that has changed. */
  readonly renames: readonly (readonly [now: string, former: string])[];
}

export const NO_HINTS: Hints = { tables: new Map(), renames: [] };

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
        const classes = types.flatMap(renamedClass);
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

function renamedClass({ renamedFrom, discriminatorValue }: EntityType): RenamedValue[] {
  return renamedFrom === undefined ? [] : [{ from: renamedFrom, to: discriminatorValue }];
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
