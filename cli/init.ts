import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { builtInSqlite } from '../drivers/sqlite';
import type { Command } from './command';
import { exitCodes, shown } from './failures';
import { configNames, findUp, importSuffix, refuseExisting, resolveFrom, writeText } from './files';
import { print, warn } from './output';
import { STARTER_ENTITY, starterTypes } from './starter-files';

export const init: Command = {
  name: 'init',
  summary: 'Writes a config, a context, one entity and its declared types',
  readsConfig: false,
  examples: ['kindred init'],
  run() {
    const has = (name: string): boolean => resolveFrom(process.cwd(), name) !== undefined;
    const hasSqlite = has('sqlite3') || has('better-sqlite3');
    const folder = existsSync('src') ? 'src/db' : 'db';
    const suffix = importSuffix(process.cwd());
    const files = {
      'kindred.config.ts': configText(`./${folder}/app-db${suffix}`, !hasSqlite && has('pg') ? 'postgres' : 'sqlite'),
      [`${folder}/app-db.ts`]: contextText(suffix),
      [`${folder}/note.ts`]: STARTER_ENTITY,
      [`${folder}/kindred.types.ts`]: starterTypes(suffix),
    };
    const paths = [...new Set([...configNames, ...Object.keys(files)])].map((name) => resolve(name));
    refuseExisting(paths, 'kindred explain shows what an existing config maps.');
    for (const [name, text] of Object.entries(files)) {
      writeText(resolve(name), text);
      print(`Wrote ${name}`);
    }

    const hasDriver = hasSqlite || has('pg') || has('libsql') || builtInSqlite();
    const missing = [...(has('kindred-orm') ? [] : ['kindred-orm']), ...(hasDriver ? [] : ['sqlite3'])];
    print('\nNext:');
    if (missing.length > 0) print(`  npm install ${missing.join(' ')}`);
    print('  npx kindred migration add first_tables\n  npx kindred migrate');
    print('\nAfter each change to an entity:');
    if (!has('ts-morph')) print('  npm install --save-dev ts-morph   (once)');
    print('  npx kindred types');
    warnOfUncompiledDecorators();
    return Promise.resolve(exitCodes.well);
  },
};

/** `tsc --init` writes this target. The program then fails with a bare syntax error. */
function warnOfUncompiledDecorators(): void {
  const tsconfig = findUp('tsconfig.json', process.cwd());
  if (!tsconfig) return;
  const text = readFileSync(tsconfig, 'utf8').replace(/^\s*\/[/*].*/gm, '');
  if (/"target"\s*:\s*"esnext"/i.test(text) && !/"extends"|"(experimentalDecorators|noEmit)"\s*:\s*true/.test(text))
    warn(
      `With the target esnext, tsc leaves decorators for Node, which cannot run them. Set es2022 in ${shown(tsconfig)}.`,
    );
}

function configText(context: string, database: 'sqlite' | 'postgres'): string {
  const location = database === 'sqlite' ? "'app.db'" : "process.env.DATABASE_URL ?? 'postgres://localhost/app'";
  return `import { ${database}, type Config } from 'kindred-orm';
import { AppDb } from '${context}';

export default {
  context: () => new AppDb(${database}(${location})),
  migrations: './migrations',
} satisfies Config;
`;
}

function contextText(suffix: string): string {
  return `import { DbContext, type ModelBuilder } from 'kindred-orm';
import declaredTypes from './kindred.types${suffix}';
import { Note } from './note${suffix}';

export class AppDb extends DbContext {
  notes = this.repository(Note);

  static override onModelCreating(model: ModelBuilder) {
    model.useDeclaredTypes(declaredTypes);
  }
}
`;
}
