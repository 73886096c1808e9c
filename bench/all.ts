// Runs every benchmark, or the one that is named: `npm run bench -- compare --drivers pg` passes its options on.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { hasPeers } from './compare/entrants';
import { machine } from './figures';

const files: Record<string, string> = {
  compare: 'compare/main.ts',
  footprint: 'footprint.ts',
  growth: 'growth.ts',
  loops: 'loops.ts',
  'load-time': 'load-time.ts',
  'model-build': 'model-build.ts',
  'type-check': 'type-check.ts',
  stream: 'stream.ts',
  'large-save': 'large-save.ts',
  'bulk-insert': 'bulk-insert.ts',
  'web-load': 'web-load.ts',
};

const [name, ...options] = process.argv.slice(2);
if (name !== undefined && !Object.hasOwn(files, name)) {
  console.error(`${name} is not one of ${Object.keys(files).join(', ')}.`);
  process.exit(2);
}
if (!hasPeers && (name ?? 'compare') === 'compare') {
  console.log('Installing the peers into bench/.');
  if (spawnSync('npm run setup', { cwd: __dirname, shell: true, stdio: 'inherit' }).status !== 0) process.exit(1);
}
console.log(machine());
for (const file of name ? [files[name]!] : Object.values(files)) {
  const { status } = spawnSync(process.execPath, ['--import', 'tsx', join(__dirname, file), ...options], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(1);
}
