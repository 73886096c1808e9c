import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { postgres } from '../../drivers/postgres';
import { sqlite } from '../../drivers/sqlite';
import { servicesOf, type Database } from '../../lib/database/database';
import { Session } from '../../lib/database/session';
import type { CatalogTable } from '../../lib/database/sql/introspection';
import { didYouMean } from '../../lib/errors/wording';
import { readCatalog } from '../../lib/schema/drift/catalog';
import type { Command } from '../command';
import { exitCodes, Failure, UsageError } from '../failures';
import { importSuffix, refuseExisting, writeText } from '../files';
import { count, print, progress, warn } from '../output';
import { planEntities } from './entities';
import { warnOfOtherRules } from './indexes';
import { planLinks } from './links';
import { planNavigations } from './navigations';
import type { Plan } from './plan';
import { sourcesOf } from './sources';
import { differences } from './verify';
import { chooseScheme } from './words';

export const scaffold: Command = {
  name: 'scaffold',
  argument: 'URL_OR_FILE',
  summary: 'Writes classes and a context for an existing database',
  options: {
    out: 'The folder to write to. It is required',
    schema: 'Takes only this schema; may be repeated',
    force: 'Overwrites files that exist',
  },
  readsConfig: false,
  examples: ['kindred scaffold shop.db --out src/db', 'kindred scaffold "$DATABASE_URL" --out src/db --schema public'],
  async run({ out, schema, force }, location) {
    if (out === undefined) throw new UsageError('kindred scaffold needs --out.', `For example: ${this.examples[0]}`);
    const database = open(location!);
    try {
      progress('Reading the database…');
      const plan = await planFor(database, schema);
      const sources = sourcesOf(plan, importSuffix(resolve(out)));
      const remaining = await differences(sources, database);
      progress('');

      const files = new Map([...sources].map(([name, text]) => [resolve(out, `${name}.ts`), text]));
      if (!force) refuseExisting(files.keys(), 'Name another folder, or overwrite with --force.');
      for (const [path, text] of files) writeText(path, text);
      for (const warning of [...plan.warnings, ...remaining]) warn(warning);
      const classes = count(plan.entities.length, 'class', 'classes');
      print(`Wrote ${classes} and AppDb, exported by ${join(out, 'index.ts')}.`);
      return exitCodes.well;
    } finally {
      await database.close();
    }
  },
};

function open(location: string): Database {
  if (/^postgres(ql)?:\/\//i.test(location)) return postgres(location);
  // Opening a file that is not there would create it.
  if (statSync(location, { throwIfNoEntry: false })?.isFile()) return sqlite(resolve(location));
  const fix = 'Give a URL that starts with postgres://, or the path of a SQLite file.';
  // Whatever is not plainly a path may hold a password.
  if (/[@=]|:\/\//.test(location)) throw new UsageError('That is neither a PostgreSQL URL nor a file.', fix);
  throw new Failure(`There is no file ${location}.`, fix);
}

async function planFor(database: Database, schemas: readonly string[] | undefined): Promise<Plan> {
  const session = new Session(servicesOf(database), undefined, false);
  const schema = await readCatalog(session);
  const tables = chosen(schema.tables, schemas);
  const plan: Plan = { dialect: session.dialect, schema, scheme: chooseScheme(tables), entities: [], warnings: [] };
  await planEntities(plan, tables);
  planLinks(plan);
  warnOfOtherRules(plan);
  planNavigations(plan);
  return plan;
}

function chosen(tables: readonly CatalogTable[], schemas: readonly string[] | undefined): readonly CatalogTable[] {
  if (tables.length === 0)
    throw new Failure('The database has no tables.', 'For a new database, start with kindred init.');
  const known = new Set(tables.flatMap(({ schema }) => schema ?? []));
  for (const name of schemas ?? []) {
    const fix = didYouMean(name, known).trim() || 'Leave out --schema.';
    if (!known.has(name)) throw new Failure(`There are no tables in a schema ${name}.`, fix);
  }
  return schemas ? tables.filter(({ schema }) => schemas.includes(schema!)) : tables;
}
