import { resolve } from 'node:path';
import { failure } from '../errors/messages';
import { checkOptions } from '../errors/options';
import { creationScript, ensureCreated, ensureSortIndexes } from '../schema/create-schema';
import type { Loader, Project } from '../schema/migrations/project';
import type { UnitOfWork } from './unit-of-work';
import type * as Tooling from '../schema/tooling';

/** What `schema.migrate()` runs. */
export interface MigrateOptions {
  /** The folder of the migrations; `./migrations` by default. */
  directory?: string;
  /** The migration to end at, which may mean reverting later ones. `'0'` reverts all. */
  to?: string;
  /** Runs steps that can lose data, although their files do not accept that. */
  allowDataLoss?: boolean;
}

/** The tables of the model. */
export interface SchemaActions {
  /** Creates and seeds the tables if none of them exists, and says whether it did. It never alters one. */
  ensureCreated(): Promise<boolean>;
  /**
   * Adds the sorted indexes that a SQLite file from Kindred 0.1.1 or another tool lacks, so that every filter, sort and
   * join on an indexed date, time or decimal uses an index. No stored value changes. On PostgreSQL it does nothing.
   */
  ensureSortIndexes(): Promise<void>;
  /** Drops the model's tables and views with all their rows, and the record of migrations. */
  drop(): Promise<void>;
  /** The SQL that creates the tables on this context's kind of database. */
  script(): string;
  /** Runs the migrations that the database has not had, and gives their names. Many processes may call it at once. */
  migrate(options?: MigrateOptions): Promise<string[]>;
  /** How the live database differs from the model. */
  drift(): Promise<string[]>;
}

interface Source extends Pick<Project, 'services' | 'openSession' | 'buildModelAgain'> {
  work(): UnitOfWork<object>;
}

// eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
const tooling = (): typeof Tooling => require('../schema/tooling') as typeof Tooling;

const sources = new WeakMap<SchemaActions, Source>();

export function schemaActions(source: Source): SchemaActions {
  // Migrating and dropping need a transaction and a connection of their own.
  const exclusiveProject = (call: string, directory?: string): Project => {
    const { saver, session } = source.work();
    saver.refuseOverlap(call);
    if (session.inTransaction) throw failure('invalid-argument', call, 'called outside a transaction');
    return projectOf({ schema: actions }, { directory });
  };
  const clearingCollations = <T>(work: Promise<T>): Promise<T> =>
    work.finally(() => source.services.collations.clear());
  const actions: SchemaActions = {
    async ensureCreated() {
      const { saver, session, tracker } = source.work();
      saver.refuseOverlap('ensureCreated()');
      return clearingCollations(ensureCreated(session, tracker.model));
    },
    async ensureSortIndexes() {
      const { saver, session, tracker } = source.work();
      saver.refuseOverlap('ensureSortIndexes()');
      return ensureSortIndexes(session, tracker.model);
    },
    drop: async () => clearingCollations(tooling().dropSchema(exclusiveProject('drop()'))),
    script() {
      const { session, tracker } = source.work();
      return creationScript(session.dialect, tracker.model);
    },
    async migrate(options = {}) {
      checkOptions('migrate()', options, { directory: 'string', to: 'string', allowDataLoss: 'boolean' });
      return clearingCollations(tooling().migrate(exclusiveProject('migrate()', options.directory), options));
    },
    async drift() {
      const { session, tracker } = source.work();
      return tooling().findDrift(session, tracker.model);
    },
  };
  sources.set(actions, source);
  return actions;
}

/** What the command needs of a context. */
export function projectOf(
  db: { readonly schema: SchemaActions },
  { directory = 'migrations', load }: { directory?: string; load?: Loader } = {},
): Project {
  const source = sources.get(db.schema);
  if (!source) throw failure('invalid-argument', 'The context', 'a DbContext from the same copy of kindred-orm');
  const { session, tracker } = source.work();
  const { services, openSession, buildModelAgain } = source;
  return { model: tracker.model, session, services, openSession, buildModelAgain, directory: resolve(directory), load };
}
