export { Column, ConcurrencyCheck, Key, NotMapped, Required, Version } from './decorators/columns';
export { Entity, Index, Owned } from './decorators/entities';
export type { OnClass, OnMember } from './decorators/protocol';
export { Collection, ForeignKey, InverseProperty, Reference } from './decorators/relationships';

export { postgres, type PostgresOptions } from './drivers/postgres';
export { sqlite, type SqliteOptions } from './drivers/sqlite';
export type { Database } from './lib/database/database';
export type { CommandEvent } from './lib/database/telemetry/command-event';

export type { Config } from './cli/config-type';

export type { ChangeTracker } from './lib/context/change-tracker';
export { DbContext, type ContextOptions, type Interceptor, type ModelInfo } from './lib/context/db-context';
export type { Entry, PropertyEntry } from './lib/context/entity-entry';
export { loggingInterceptor, type LoggingOptions } from './lib/context/logging';
export type { EntityBuilder, ModelBuilder, RelationshipBuilder } from './lib/context/model-builder';

export type { MigrateOptions, SchemaActions } from './lib/context/schema-actions';
export type { Migration, MigrationStep } from './lib/model/operations';
export type { EnumPlace, EnumSnapshot } from './lib/model/snapshot';
export { Repository, type MergeOptions, type UpsertOptions } from './lib/context/repository';
export type { TransactionOptions } from './lib/database/transactions/transaction-options';
export type { EntityInfo } from './lib/model/entity-info';
export type { EntityState } from './lib/tracking/detect/states';
export { toPlain } from './lib/tracking/operations/to-plain';

export type { KeyValue } from './lib/query/execution/by-key';
export type {
  Aggregates,
  CollectionExpr,
  Condition,
  DateExpr,
  Expr,
  Field,
  MapExpr,
  NumberExpr,
  ObjectExpr,
  Ordering,
  Predicate,
  Result,
  StringExpr,
  ValueExpr,
} from './lib/query/builders/expression-types';
export { and, asInstance, not, or, shadow, when } from './lib/query/builders/logical-operators';
export type { Page } from './lib/query/execution/keyset-paging';
export { sql, type Sql, type SqlOf } from './lib/query/builders/sql-tag';
export type { IncludeQuery, Loaded } from './lib/query/builders/includes';
export { isLoaded } from './lib/query/execution/navigation-loader';
export { Query, type Groups } from './lib/query/query';

export type {
  CollectionOptions,
  ColumnOptions,
  Converter,
  EntityOptions,
  IndexOptions,
  Naming,
  OwnedOptions,
  RelationshipOptions,
  ValuesOptions,
} from './lib/metadata/options';
export type {
  Class,
  ColumnType,
  StoredForm,
  DataKey,
  DateOnly,
  Decimal,
  DeleteBehavior,
  Int,
  Ref,
  Uuid,
  Values,
} from './lib/metadata/types';

export {
  ConcurrencyError,
  ConstraintError,
  DatabaseError,
  KindredError,
  MigrationError,
  ModelError,
  NotFoundError,
  NotLoadedError,
  QueryError,
  TrackingError,
  ValidationError,
  type ModelProblem,
  type StaleEntry,
  type ValidationFailure,
} from './lib/errors/errors';
