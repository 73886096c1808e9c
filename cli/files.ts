// The user's project on disk.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { listOf } from '../lib/errors/wording';
import { Failure, shown } from './failures';

export const configNames = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `kindred.config.${extension}`);

/** The file of that name in a folder, or in the nearest one above it. */
export function findUp(name: string, folder: string): string | undefined {
  if (existsSync(join(folder, name))) return join(folder, name);
  return dirname(folder) === folder ? undefined : findUp(name, dirname(folder));
}

/** Whether `.js` and `.ts` files in a folder are ES modules. */
export function holdsModules(folder: string): boolean {
  const file = findUp('package.json', folder);
  if (!file) return false;
  try {
    return (JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, '')) as { type?: string }).type === 'module';
  } catch (cause) {
    throw new Failure(`${shown(file)} is not JSON.`, 'Mend it, and try again.', cause);
  }
}

/** The extension that imports of TypeScript files need in a folder. */
export function importSuffix(folder: string): string {
  return holdsModules(folder) ? '.js' : '';
}

/** The file that `require(request)` resolves to from a folder. */
export function resolveFrom(folder: string, request: string): string | undefined {
  try {
    return createRequire(join(folder, 'index.js')).resolve(request);
  } catch {
    return undefined;
  }
}

export function refuseExisting(paths: Iterable<string>, fix: string): void {
  const found = [...paths].filter((path) => existsSync(path)).map(shown);
  const named = found.length > 4 ? [...found.slice(0, 3), `${found.length - 3} more`] : found;
  if (found.length > 0)
    throw new Failure(`${listOf(named)} ${found.length === 1 ? 'exists' : 'exist'} already. Nothing was written.`, fix);
}

export function writeText(path: string, text: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Failure(`${shown(path)} could not be written (${code}).`, 'Name a place that you may write to.', cause);
  }
}
