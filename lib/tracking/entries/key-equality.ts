// Decides whether two keys, foreign keys or unique values are equal. It follows the collations of the database, which
// may ignore case or trailing spaces where `===` does not.
import type { Fold } from '../../database/sql/collation';
import type { Property, Relationship } from '../../model/model';
import type { Cell } from './cells';

type Cells = readonly (Cell | undefined)[];

export class KeyEquality {
  /** Undefined where every column compares exactly, or the database has not been asked yet. */
  folds: ReadonlyMap<Property, Fold> | undefined = undefined;

  /** A Map key for these columns of a row; undefined if any of them is null. */
  identityOf(properties: readonly Property[], row: Cells): unknown {
    if (properties.length === 1) return this.identityOfValue(properties[0], row[properties[0]!.index]);
    const values = properties.map(({ index }) => row[index]);
    return this.identityOfValues(properties, values);
  }

  /** Like `identityOf`, given only the values of the columns. */
  identityOfValues(properties: readonly (Property | undefined)[], values: Cells): unknown {
    if (values.length <= 1) return this.identityOfValue(properties[0], values[0]);
    if (values.some((value) => value == null)) return undefined;
    const textOf = (value: Cell | undefined, at: number): string =>
      typeof value === 'string' ? JSON.stringify(this.identityOfValue(properties[at], value)) : String(value);
    return values.map(textOf).join();
  }

  identityOfValue(property: Property | undefined, value: Cell | undefined): unknown {
    if (!this.folds || typeof value !== 'string') return value ?? undefined;
    return this.folds.get(property!)?.(value) ?? value;
  }

  /** Whether the foreign key in one row has the values of the key in the other. */
  refersTo({ foreignKey, principalKey }: Relationship, dependent: Cells, principal: Cells): boolean {
    return this.identityOf(foreignKey, dependent) === this.identityOf(principalKey.properties, principal);
  }

  areSame(property: Property, first: Cell | undefined, second: Cell | undefined): boolean {
    return first === second || this.identityOfValue(property, first) === this.identityOfValue(property, second);
  }
}
