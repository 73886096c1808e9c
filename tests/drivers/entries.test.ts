import * as driver from 'kindred-orm/driver';
import { outputOf, Project } from '../command/project';

const run = (script: string) => JSON.parse(outputOf(new Project({ 'main.js': script }).node(['main.js']))) as unknown;

it('loading kindred-orm loads no optional driver, conformance suite or migration code', () => {
  const loaded = run(`
    require('kindred-orm');
    const files = Object.keys(require.cache).filter((file) => !/node_modules|main.js$/.test(file));
    console.log(JSON.stringify(files.map((file) => require('node:path').basename(file)).sort()));`);

  expect(loaded).toEqual(['index.js', 'library.js']);
});

it('the built entry for drivers exports what its source does, and none of the insides of the library', () => {
  const names = run("console.log(JSON.stringify(Object.keys(require('kindred-orm/driver')).sort()))");

  expect(names).toEqual(Object.keys(driver).sort());
});

it('every entry of the built package works with the same copy of the library', () => {
  const outcome = run(`
    const { KindredError, sqlite } = require('kindred-orm');
    const { invalidArgument } = require('kindred-orm/driver');
    const { pglite } = require('kindred-orm/pglite');
    const { conformanceChecks } = require('kindred-orm/conformance');
    (async () => {
      for (const { run } of conformanceChecks(() => sqlite(':memory:', { driver: 'better-sqlite3' }))) await run();
      const refusal = await (async () => pglite(''))().catch((error) => error);
      console.log(JSON.stringify([refusal instanceof KindredError, invalidArgument('a', 'b') instanceof KindredError]));
    })();`);

  expect(outcome).toEqual([true, true]);
});
