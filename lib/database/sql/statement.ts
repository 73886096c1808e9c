// A statement and its result: as a driver sees them, and with what Kindred adds for itself.
import type { EntityType, Navigation, Property } from '../../model/model';

/** SQL to run, with its values. */
export interface DriverStatement {
  /** With the dialect's placeholders. */
  readonly sql: string;
  /** One for each placeholder. */
  readonly bindings: readonly unknown[];
  /** Whether rows are wanted. SQL of the user's may turn out to have none. */
  readonly returnsRows: boolean;
  /** Whether the same text is likely to run again, so that preparing it pays. */
  readonly reusable: boolean;
  /** SQL of the user's, which no model describes. Its result needs `columns`, and integers that are exact. */
  readonly native?: boolean;
  /** Whether `native` SQL may be several statements, if the database runs those. Otherwise it must refuse them. */
  readonly mayBeSeveral?: boolean;
  /** Set on the statements with which Kindred begins and ends a transaction. */
  readonly control?: 'begin' | 'commit' | 'rollback';
}

/** What a statement gave. */
export interface DriverResult {
  /** Each row as an array: of text for PostgreSQL, and of the values as they are stored for SQLite. Kindred may change them. */
  readonly rows: unknown[][];
  /** Rows returned or written. */
  readonly rowCount: number;
  /** Needed for a `native` statement that gives rows. */
  readonly columns?: readonly ResultColumn[];
  /** SQLite's last rowid, after an insert that returns no rows. */
  readonly lastKey?: number;
  /** The first word of PostgreSQL's command tag, such as `COMMIT`. */
  readonly command?: string;
}

/** A column of a result. */
export interface ResultColumn {
  /** As the statement names it. */
  readonly name: string;
  /** The OID of its type, for PostgreSQL. */
  readonly dataTypeID?: number;
}

export interface Statement extends DriverStatement {
  /** Kindred's own question about the database, of which no interceptor or trace is told. */
  readonly unobserved?: boolean;
  /** For a statement of a query. */
  readonly subject?: Subject;
}

/** What a query reads. It holds no values. */
export interface Subject {
  /** Undefined where the rows are not simply those of one class. */
  readonly type: EntityType | undefined;
  /** The properties that must each equal a given value. */
  readonly matched: readonly Property[];
  /** For the rows of a navigation. */
  readonly navigation?: Navigation;
  /** Whether those are part of another query. */
  readonly included?: boolean;
}

export interface Result extends DriverResult {
  /** The rows of a `native` statement, with the values that the database's types suggest. */
  readonly objects?: Record<string, unknown>[];
}

/** A statement that binds nothing, returns nothing and runs once. */
export function plainStatement(sql: string, control?: Statement['control']): Statement {
  return { sql, bindings: [], returnsRows: false, reusable: false, control };
}
