// PGlite for the tests. It is loaded outside jest's sandbox, where its dynamic imports would need a flag of Node's.
import { runInThisContext } from 'node:vm';
import type { PGlite } from '@electric-sql/pglite';

const realProcess = runInThisContext('process') as NodeJS.Process & { emptyPglite?: Blob };

/** An empty database. Creating one takes seconds, so each worker does that once and then loads copies. */
export async function startPglite(): Promise<PGlite> {
  const load = realProcess.getBuiltinModule('node:module').createRequire(__filename);
  const { PGlite } = load('@electric-sql/pglite') as typeof import('@electric-sql/pglite');
  const extensions = {
    btree_gist: load('@electric-sql/pglite/contrib/btree_gist').btree_gist,
    citext: load('@electric-sql/pglite/contrib/citext').citext,
  };
  const instance = await PGlite.create({ extensions, loadDataDir: realProcess.emptyPglite });
  realProcess.emptyPglite ??= await instance.dumpDataDir('none');
  return instance;
}
