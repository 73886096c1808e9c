import { outputOf, Project } from '../command/project';

const run = (script: string) => JSON.parse(outputOf(new Project({ 'main.js': script }).node(['main.js']))) as unknown;

it('loading kindred-orm loads no optional driver, conformance suite or migration code', () => {
  const loaded = run(`
    require('kindred-orm');
    const files = Object.keys(require.cache).filter((file) => !/node_modules|main.js$/.test(file));
    console.log(JSON.stringify(files.map((file) => require('node:path').basename(file)).sort()));`);

  expect(loaded).toEqual(['index.js', 'library.js']);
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
