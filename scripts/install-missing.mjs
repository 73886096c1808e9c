// Lets `npm start` and `npm test` work on a fresh clone: installs when node_modules differs from the lock file.
// It takes the folder of another package.json as its argument.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const folder = resolve(fileURLToPath(new URL('..', import.meta.url)), process.argv[2] ?? '.');
const modules = join(folder, 'node_modules');

if (!matchesLockFile()) {
  // npm ci would empty the folder behind the link.
  if (lstatSync(modules, { throwIfNoEntry: false })?.isSymbolicLink()) {
    console.error(`${modules} is a link to packages that differ from the lock file. Install them there, or remove it.`);
    process.exit(1);
  }
  console.error(`Installing the packages of ${folder} with npm ci, which takes about half a minute.`);
  // Without scripts nothing is compiled. build-drivers.mjs does that for the commands that need it.
  const flags = '--include=dev --include=optional --ignore-scripts --no-audit --no-fund --loglevel=error';
  const { status } = spawnSync(`npm ci ${flags} --no-dry-run --no-json`, {
    cwd: folder,
    shell: true,
    stdio: ['ignore', 'ignore', 2],
  });
  process.exit(status ?? 1);
}

function matchesLockFile() {
  // npm writes this file last, so an interrupted install does not count.
  const record = join(modules, '.package-lock.json');
  if (!existsSync(record)) return false;
  const installed = packagesIn(record);
  return Object.entries(packagesIn(join(folder, 'package-lock.json'))).every(
    ([path, wanted]) => path === '' || wanted.optional || installed[path]?.version === wanted.version,
  );
}

function packagesIn(file) {
  return JSON.parse(readFileSync(file, 'utf8')).packages;
}
