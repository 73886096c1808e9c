// The entry `kindred-orm/driver`: what it takes to write a driver or a dialect. See docs/drivers.md.
export { openDatabase } from './lib/database/database';
export type { Database } from './lib/database/database';
export type {
  Driver,
  DriverConnection,
  DriverError,
  DriverOptions,
  KnexDriver,
  Server,
} from './lib/database/connections/driver';
export type { DriverResult, DriverStatement, ResultColumn } from './lib/database/sql/statement';
export { loadPackage } from './lib/database/connections/optional-packages';
export { invalidArgument, preparedStatementCache } from './lib/database/driver-helpers';
export { splitStatements } from './lib/schema/sql-tokens';

export type {
  Capabilities,
  CursorSql,
  Dialect,
  ExpressionSql,
  FunctionSql,
  JsonSql,
  Printer,
} from './lib/database/sql/dialect';
export type { ErrorReport } from './lib/database/sql/error-report';
export type { Introspection } from './lib/database/sql/introspection';
export type { WriteSql } from './lib/database/sql/save-sql';
export type { MigrationSql, SchemaSql } from './lib/database/sql/schema-sql';
export type {
  Condition as SqlCondition,
  Source as SqlSource,
  SqlQuery,
  SqlStatement,
  Value as SqlValue,
} from './lib/database/sql/tree';
export { StandardPrinter } from './dialects/common/printer';
export type { ConnectionSql, Isolation, KnexBridge } from './lib/database/sql/connection-sql';
export { postgresDialect } from './dialects/postgres/dialect';
export { sqliteDialect } from './dialects/sqlite/dialect';
