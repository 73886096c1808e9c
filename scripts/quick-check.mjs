// Checks a change in about two minutes: format and lint for the files that differ from a commit, types and layers
// for all of the source, and the core tests with those that changed. It takes the commit as its argument.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { coreTests } from '../tests/core.config.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const git = (...args) => execFileSync('git', args, { encoding: 'utf8' }).split('\0').filter(Boolean);
const base = process.argv[2] ?? execFileSync('git', ['merge-base', 'HEAD', 'main'], { encoding: 'utf8' }).trim();
const changed = [
  ...git('diff', '-z', '--name-only', base, '--'),
  ...git('ls-files', '-z', '--others', '--exclude-standard'),
].filter((name) => existsSync(name));
const code = changed.filter((name) => /\.[cm]?[jt]s$/.test(name));
const tests = new Set([...coreTests, ...changed.filter((name) => name.endsWith('.test.ts'))]);

if (changed.length > 0) run('prettier', '--check', '--ignore-unknown', ...changed);
if (code.length > 0) run('eslint', '--no-warn-ignored', ...code);
run('npm', 'run', '--silent', 'check:source');
process.env.TEST_DRIVERS ??= 'better-sqlite3,pg';
run('jest', '--runTestsByPath', ...tests);

function run(program, ...args) {
  const { status } = spawnSync(program, args, { stdio: 'inherit', shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}
