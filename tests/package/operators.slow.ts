// JavaScript operators in query callbacks, under the compilers that `npm test` does not have.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expectOperatorsChecked, program } from '../queries/operator-callbacks';
import { onEachDriver } from '../support/drivers';
import { tsc } from './toolchains';

function withTsc(version: keyof typeof tsc, target: string) {
  const folder = mkdtempSync(join(tmpdir(), 'kindred-'));
  try {
    writeFileSync(join(folder, 'main.ts'), program);
    const flags = ['--noCheck', '--target', target, '--module', 'commonjs'];
    execFileSync(process.execPath, [tsc[version], ...flags, 'main.ts'], { cwd: folder });
    return readFileSync(join(folder, 'main.js'), 'utf8');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function withSwc(target: string, minify: boolean) {
  const jsc = { target, parser: { syntax: 'typescript' }, ...(minify && { minify: { compress: true, mangle: true } }) };
  const options = JSON.stringify({ module: { type: 'commonjs' }, minify, jsc });
  const script = `process.stdout.write(require(process.argv[1]).transformSync(fs.readFileSync(0, 'utf8'), ${options}).code)`;
  const swc = join(__dirname, 'compilers/node_modules/@swc/core');
  return execFileSync(process.execPath, ['-e', script, swc], { input: program, encoding: 'utf8' });
}

onEachDriver(
  (t) =>
    describe.each(['es2019', 'es2022'])('operators on the row are refused, and others work, for %s', (target) => {
      test.each(['5.9', '7'] as const)('under TypeScript %s', (version) =>
        expectOperatorsChecked(t, withTsc(version, target)),
      );
      test('under swc', () => expectOperatorsChecked(t, withSwc(target, false)));
      test('under swc, minified', () => expectOperatorsChecked(t, withSwc(target, true)));
    }),
  ['better-sqlite3'],
);
