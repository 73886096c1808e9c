// Finds and loads the config, and opens its context.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { DbContext } from '../lib/context/db-context';
import { projectOf } from '../lib/context/schema-actions';
import { ModelError } from '../lib/errors/errors';
import { didYouMean, kindOf, listOf } from '../lib/errors/wording';
import type { Project } from '../lib/schema/migrations/project';
import type { Command, Given } from './command';
import type { Config } from './config-type';
import { describe, exitCodes, Failure, shown } from './failures';
import { configNames } from './files';
import { createLoader } from './loader';

const settings: readonly (keyof Config)[] = ['context', 'migrations', 'declaredTypes'];

const EXAMPLE = "export default { context: () => new AppDb(sqlite('app.db')) };";

interface ProjectCommand extends Omit<Command, 'readsConfig' | 'run'> {
  run(input: { project: Project; db: DbContext; given: Given; argument?: string }): Outcome | Promise<Outcome>;
}

/** Nothing, if all is well. */
type Outcome = 'failed' | void;

/** A command that works on the project that the config describes, and then closes its database. */
export function projectCommand(command: ProjectCommand): Command {
  return { ...command, readsConfig: true, run: (given, argument) => runOnProject(command, given, argument) };
}

async function runOnProject(command: ProjectCommand, given: Given, argument: string | undefined): Promise<number> {
  const file = findConfig(given.config);
  const { load, lacksMetadata } = await createLoader(file, given.tsconfig);
  const config = checked(await load(file), shown(file));
  const db = await contextOf(config, shown(file));
  let project: Project;
  try {
    project = projectOf(db, { directory: resolve(dirname(file), config.migrations ?? 'migrations'), load });
  } catch (error) {
    if (!lacksMetadata || !(error instanceof ModelError)) throw error;
    const fix =
      'emitDecoratorMetadata had no effect. It needs the package typescript, in version 5 or 6; or let the config import your compiled classes.';
    throw new Failure(error.message, fix, error);
  }
  try {
    return exitCodes[(await command.run({ project, db, given, argument })) ?? 'well'];
  } finally {
    await project.services.knex.destroy();
  }
}

// Folders above are not searched: a SQLite file that the config names would be looked for in the wrong place.
export function findConfig(given: string | undefined): string {
  if (given !== undefined) {
    if (statSync(given, { throwIfNoEntry: false })?.isFile()) return realpathSync(given);
    throw new Failure(`There is no file ${given}.`, 'Give --config the path of a config.');
  }
  const found = configNames.filter((name) => existsSync(name));
  if (found.length === 0) {
    const fix = 'Run kindred init to write one, or name it with --config FILE.';
    throw new Failure(`There is no kindred.config.ts, .js or .mjs in ${process.cwd()}.`, fix);
  }
  // A compiler may have written its output beside the source.
  const [first] = found as [string];
  const rivals = found.filter((name) => name === first || name !== first.replace(/ts$/, 'js'));
  if (rivals.length > 1)
    throw new Failure(`There are several configs: ${listOf(rivals)}.`, 'Keep one, or name it with --config FILE.');
  return realpathSync(first);
}

function checked(exported: unknown, file: string): Config {
  const config = exported as Partial<Config> | null | undefined;
  if (typeof config?.context !== 'function')
    throw new Failure(`The default export of ${file} has no function context.`, `For example: ${EXAMPLE}`);
  for (const name of Object.keys(config)) {
    if (!settings.includes(name as keyof Config))
      throw new Failure(`${file} has an unknown setting ${name}.`, didYouMean(name, settings).trim());
  }
  if (config.migrations !== undefined && (typeof config.migrations !== 'string' || config.migrations === ''))
    throw new Failure(
      `The setting migrations in ${file} must name a folder.`,
      "For example: migrations: './migrations'",
    );
  return config as Config;
}

async function contextOf(config: Config, file: string): Promise<DbContext> {
  let db: unknown;
  try {
    db = await config.context();
  } catch (cause) {
    const fix = 'If it reads environment variables, check that they are set: the command loads no .env file.';
    throw new Failure(`context() in ${file} failed: ${describe(cause)}`, fix, cause);
  }
  if (db instanceof DbContext) return db;
  if (typeof (db as Partial<DbContext> | undefined)?.saveChanges !== 'function')
    throw new Failure(`context() in ${file} gave ${kindOf(db)}, and not a DbContext.`, `For example: ${EXAMPLE}`);
  throw new Failure(
    `The context in ${file} comes from another copy of kindred-orm than the command.`,
    'Let the config and the classes use one copy: see npm ls kindred-orm, and any paths in tsconfig.json.',
  );
}
