// Runs the written classes and compares them with the database, so that nothing is lost without a warning.
import { compileFunction } from 'node:vm';
import type * as Esbuild from 'esbuild';
import * as kindred from '../../index';
import { projectOf } from '../../lib/context/schema-actions';
import { loadIfInstalled } from '../../lib/database/connections/optional-packages';
import { failure } from '../../lib/errors/messages';
import { findDrift } from '../../lib/schema/drift/drift';

export async function differences(sources: ReadonlyMap<string, string>, database: kindred.Database): Promise<string[]> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional dependency
  const esbuild = loadIfInstalled<typeof Esbuild>('esbuild', () => require('esbuild'));
  if (!esbuild) throw failure('missing-package', 'esbuild', 'kindred scaffold');
  const { transformSync } = esbuild;
  const modules = new Map<string, { exports: unknown }>();
  // The sources are loaded from memory, since the output folder may not be able to import kindred-orm yet.
  const load = (request: string): unknown => {
    if (request === 'kindred-orm') return kindred;
    const name = request.replace(/^\.\/|\.js$/g, '');
    if (!modules.has(name)) {
      const module = { exports: {} };
      modules.set(name, module);
      const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
      const { code } = transformSync(sources.get(name)!, { loader: 'ts', format: 'cjs', keepNames: true, tsconfigRaw });
      (compileFunction(code, ['module', 'require']) as (...given: unknown[]) => void)(module, load);
    }
    return modules.get(name)!.exports;
  };

  const { AppDb } = load('./index') as { AppDb: typeof kindred.DbContext };
  try {
    const { session, model } = projectOf(new AppDb(database));
    return await findDrift(session, model);
  } catch (error) {
    if (!(error instanceof kindred.ModelError)) throw error;
    return error.problems.map(({ code, message }) => `The classes need an edit: [${code}] ${message}`);
  }
}
