// Fetches or compiles the binaries of the SQLite drivers, which `allowScripts` in package.json keeps npm from doing.
// npm installs every development dependency to build Kindred from a git URL, and that build needs no driver.
// It takes the folder of another package.json as its argument.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = resolve(fileURLToPath(new URL('..', import.meta.url)), process.argv[2] ?? '.');

// npm sets this while it prepares a git dependency. Were it to stop, such an install would only take longer.
if (process.env._PACOTE_NO_PREPARE_) process.exit(0);

const missing = ['better-sqlite3', 'sqlite3'].filter(
  (driver) => existsSync(join(root, 'node_modules', driver)) && !opensDatabase(driver),
);
// Side by side, since nearly all of each build is one C file, which keeps one core busy.
const statuses = await Promise.all(missing.map(build));
process.exit(statuses.every((status) => status === 0) ? 0 : 1);

async function build(driver) {
  console.error(`Building ${driver}. Where it has no binary to download, that takes a few minutes.`);
  const child = spawn('npm run install', {
    cwd: join(root, 'node_modules', driver),
    shell: true,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { JOBS: 'max', ...process.env },
  });
  // The compiler prints hundreds of lines, which matter only if it fails.
  const output = [];
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => output.push(chunk));
  const [status] = await once(child, 'close');
  if (status !== 0) process.stderr.write(Buffer.concat(output));
  return status;
}

// In a process of its own, since a binary for another version of Node may crash.
function opensDatabase(driver) {
  const script = `const driver = require('${driver}'); new (driver.Database ?? driver)(':memory:').close()`;
  return spawnSync(process.execPath, ['-e', script], { cwd: root }).status === 0;
}
