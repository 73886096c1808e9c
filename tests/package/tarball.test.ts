// The packed tarball, in a project that has only better-sqlite3 beside it. It needs no registry.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as kindred from 'kindred-orm';
import {
  addBookshop,
  expectWorkingBookshop,
  runBookshop,
  tsc,
  withEsbuild,
  withTsc,
  withTsx,
  type Settings,
} from './toolchains';
import { manifest, pack, readmeProgram, root, UserProject } from './user-project';

jest.setTimeout(240_000);

let tarball: string;
let project: UserProject;

beforeAll(() => {
  tarball = pack();
  project = UserProject.unpacking(tarball);
});

function compile(...args: string[]) {
  return project.node(tsc[6], '--strict', '--module', 'node16', '--target', 'es2022', '--types', 'node', ...args);
}

test('the tarball holds the compiled sources with their maps, the declarations, the manual, and little else', () => {
  const modules = ['cli', 'decorators', 'dialects', 'drivers', 'lib']
    .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => `${folder}/${name}`))
    .concat('index.ts', 'driver.ts', 'pglite.ts', 'conformance.ts')
    .filter((name) => name.endsWith('.ts'))
    .map((name) => `dist/${name.slice(0, -3)}`);
  const wanted = [
    ...['CHANGELOG.md', 'LICENSE', 'README.md', 'package.json'],
    ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
    ...[
      ...['index', 'library', 'cli/bin', 'cli/main', 'cli/metadata-hooks'],
      ...['driver', 'pglite', 'conformance', 'sqlite-libsql', 'sqlite-node-sqlite'],
      ...['tooling', 'schema-tooling', 'postgres-tooling', 'sqlite-tooling'],
    ].flatMap((name) => [`dist/${name}.js`, `dist/${name}.js.map`]),
    ...modules.filter((name) => !/^dist\/cli\/(?!config-type)/.test(name)).map((name) => `${name}.d.ts`),
  ];
  const listed = execFileSync('tar', ['-tzf', tarball], { encoding: 'utf8' }).match(/(?<=^package\/).+/gm);
  expect(listed.sort()).toEqual(wanted.sort());
});

test('a stack trace leads to the source, which the map holds', () => {
  const script = "try { require('kindred-orm').sqlite('') } catch (error) { console.log(error.stack) }";
  const [, line] = /drivers\/sqlite\/index\.ts:(\d+)/.exec(project.node('--enable-source-maps', '-e', script));
  const { sources, sourcesContent } = JSON.parse(project.read('node_modules/kindred-orm/dist/library.js.map'));
  const source = sourcesContent[sources.indexOf('../drivers/sqlite/index.ts')];
  expect(source.split('\n')[Number(line) - 1]).toContain('throw failure(');
});

test.each([
  ['publint', ['--strict'], 'All good!'],
  ['attw', ['--no-definitely-typed'], 'No problems found'],
])('%s passes', (tool, flags, says) => {
  expect(project.run(join(root, 'node_modules/.bin', tool), [tarball, ...flags])).toContain(says);
});

test('import and require give the same exports, as the same objects', () => {
  const script = `import * as imported from 'kindred-orm'; import { createRequire } from 'node:module';
    const required = createRequire(process.cwd() + '/')('kindred-orm');
    console.log(Object.keys(required).filter((name) => imported[name] === required[name]).sort().join());`;
  expect(project.node('--input-type=module', '-e', script)).toBe(Object.keys(kindred).sort().join());
});

test.each([
  ['standard decorators', []],
  ['legacy decorators and metadata', ['--experimentalDecorators', '--emitDecoratorMetadata']],
])("the README's program compiles with %s, and runs", (_, flags) => {
  project.write({ 'readme.mts': readmeProgram() });
  compile(...flags, '--skipLibCheck', 'readme.mts');
  expect(project.node('readme.mjs')).toBe('Hello from Ada');
});

test("the types infer results and refuse mistakes, and need no driver's types", () => {
  project.write({ 'usage.cts': readFileSync(join(__dirname, 'typed-usage.ts'), 'utf8') });
  const files = compile('--noEmit', '--listFiles', 'usage.cts');
  expect(files).toContain('kindred-orm/dist/index.d.ts');
  expect(files).not.toMatch(/node_modules\/(@types\/)?(pg|sqlite3|better-sqlite3|class-validator|@opentelemetry)\b/);
});

test('the entries for drivers have types that compile without any optional package', () => {
  const entries = ['driver', 'pglite', 'conformance'];
  project.write({ 'entries.mts': entries.map((name) => `export * as ${name} from 'kindred-orm/${name}';`).join('\n') });
  expect(compile('--noEmit', 'entries.mts')).toBe('');
});

test('a library can emit declarations for its queries and decorators', () => {
  project.write({ 'library.mts': readFileSync(join(__dirname, 'typed-library.ts'), 'utf8') });
  expect(compile('--declaration', '--skipLibCheck', 'library.mts')).toBe('');
});

test('a package that is missing is named, with the command to install it', () => {
  const script = `const { DbContext, postgres, sqlite } = require('kindred-orm');
    const save = () => { const db = new DbContext(sqlite(':memory:'), { validate: true }); db.repository(class A { id = 0 }).create({}); return db.saveChanges() };
    for (const call of [() => postgres('postgres://'), () => sqlite('a', { driver: 'sqlite3' }), () => require('kindred-orm/pglite').pglite(), save]) (async () => call())().catch((error) => console.log(error.message));`;
  expect(project.node('-e', script).match(/(?<=\[missing-package\].* npm install ).*/g)).toEqual([
    'pg',
    'sqlite3',
    '@electric-sql/pglite',
    'class-validator',
  ]);
});

test('the command is installed with the package, and importing the library loads none of it', () => {
  const command = join('node_modules/kindred-orm', manifest.bin.kindred);
  expect(project.read(command)).toMatch(/^#!\/usr\/bin\/env node\n/);
  for (const args of [['init'], ['migration', 'add', 'first'], ['migrate']]) project.kindred(...args);
  expect(project.kindred('drift')).toBe('The database matches the model.');
  expect(project.attempt(process.execPath, [command, 'types'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('npm install ts-morph'),
  });

  const loaded = project.node('-p', "require('kindred-orm'), Object.keys(require.cache).join('\\n')");
  expect(loaded).not.toMatch(/[\\/](cli|tsx|esbuild|typescript)[\\/]/);
});

describe('without the optional dependencies tsx and esbuild', () => {
  let lean: UserProject;
  const attempt = (...args: string[]) =>
    lean.attempt(process.execPath, [join('node_modules/kindred-orm', manifest.bin.kindred), ...args]);

  beforeAll(() => {
    lean = UserProject.unpacking(tarball, []);
    lean.write({
      'kindred.config.cjs': `const { DbContext, sqlite } = require('kindred-orm');
        class AppDb extends DbContext { notes = this.repository(class Note { id = 0 }) }
        module.exports = { context: () => new AppDb(sqlite('app.db')) };`,
      'migrations/1_notes.mjs': `export default { format: 1, up: [
        { op: 'createTable', name: 'note', columns: [{ name: 'id', type: 'int' }], key: ['id'], generated: true }] };`,
      'other.config.ts': 'export default {};',
    });
  });

  test('the command migrates a project that is written in JavaScript, and the library then saves to it', () => {
    lean.kindred('migrate', '--config', 'kindred.config.cjs');
    const script = `const db = require('./kindred.config.cjs').context(); db.notes.create({}); db.saveChanges().then(console.log)`;
    expect(lean.node('-e', script)).toBe('1');
  });

  test('the command names the package that a TypeScript config needs', () => {
    expect(attempt('explain', '--config', 'other.config.ts')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/other\.config\.ts needs the package tsx\. Run: npm install tsx/),
    });
  });

  test('scaffold names the package that it needs, and writes nothing', () => {
    lean.node('-e', "require('better-sqlite3')('old.db').exec('create table note (id integer primary key)')");
    expect(attempt('scaffold', 'old.db', '--out', 'model')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('npm install esbuild'),
    });
    expect(readdirSync(lean.folder)).not.toContain('model');
  });
});

// toolchains.slow.ts has every combination.
describe('a model in files that import each other', () => {
  const legacy: Settings = { decorators: 'legacy', fields: 'defined', type: 'commonjs' };
  let shop: UserProject;
  let expected;

  beforeAll(() => {
    shop = UserProject.unpacking(tarball);
    addBookshop(shop);
    expected = runBookshop(shop, withTsx, legacy);
  });

  test('works under tsx', () => expectWorkingBookshop(expected));

  test.each([
    ['tsc', withTsc('6'), { decorators: 'legacy with metadata', fields: 'defined', type: 'module' }],
    ['tsc', withTsc('6'), { decorators: 'standard', fields: 'assigned', type: 'commonjs' }],
    ['tsx', withTsx, { decorators: 'standard', fields: 'assigned', type: 'module' }],
    ['a minifier that keeps names', withEsbuild({ minify: true, keepNames: true }), legacy],
  ] as const)('is the same under %s (%#)', (_, toolchain, settings) => {
    expect(runBookshop(shop, toolchain, settings)).toEqual(expected);
  });

  test('is refused under a minifier that drops names', () => {
    const refusal = { error: expect.stringContaining('keepNames') };
    expect(runBookshop(shop, withEsbuild({ minify: true }), legacy)).toEqual({ declared: refusal, decorated: refusal });
  });
});

test('the blog example prints its model and statements', () => {
  const output = execFileSync('npm', ['start'], { cwd: root, encoding: 'utf8' });
  expect(output).toMatch(
    /Post.tags -> Tag {3}many-to-many[^]*8 rows written[^]*Bernoulli[^]*sql> update "post"[^]*and 0 by a second save/,
  );
});
