import type { DatabaseServices } from '../../database/database';
import type { Session } from '../../database/session';
import type { Model } from '../../model/model';

/** Gives a file's module or its default export, or a promise of either. */
export type Loader = (file: string) => unknown;

/** A model, its database and its migrations. */
export interface Project {
  readonly model: Model;
  readonly session: Session;
  readonly services: DatabaseServices;
  /** An absolute path. */
  readonly directory: string;
  /** Without a loader, Node loads the files. */
  readonly load?: Loader;
  /** Opens a session that reports its statements as `session` does. */
  readonly openSession: (services: DatabaseServices) => Session;
  /** Runs the user's configuration a second time. */
  readonly buildModelAgain: () => Model;
}
