import { onEachDriver } from '../support/drivers';
import { Project } from './project';

const legacy = { experimentalDecorators: true };
const withMetadata = { ...legacy, emitDecoratorMetadata: true, strict: true };

const config = (from: string) => `import { sqlite } from 'kindred-orm';
  import { AppDb } from '${from}';
  export default { context: async () => new AppDb(sqlite(':memory:')) };`;

const context = `import { DbContext } from 'kindred-orm';
  import { Post } from './post.js';
  export class AppDb extends DbContext { posts = this.repository(Post); }`;

const typed = `import { Column, Entity } from 'kindred-orm';
  @Entity() export class Post { id = 0; @Column('string') title!: string; }`;

// Only a type checker knows what Title is.
const untyped = `import { Column, Entity, Key } from 'kindred-orm';
  import type { Title } from './types.js';
  @Entity() export class Post { @Key() id!: number; @Column() title!: Title; }`;

describe.each([
  ['a CommonJS project', 'commonjs', 'kindred.config.ts'],
  ['an ES module project', 'module', 'kindred.config.ts'],
  ['a CommonJS project with an ES module config', 'commonjs', 'kindred.config.mjs'],
])('%s', (_, type, name) => {
  test.each([
    ['standard decorators', {}, typed.replace('title!: string', "accessor #title = ''")],
    ['legacy decorators', legacy, typed.replace('title!', 'declare title')],
    ['decorator metadata', withMetadata, untyped],
  ])('a config loads with %s', (_, compilerOptions, post) => {
    const project = new Project(
      {
        'package.json': { type },
        'base.json': { compilerOptions: { ...compilerOptions, module: 'node16', target: 'es2022' } },
        'tsconfig.json': { extends: './base.json', include: ['src'] },
        [name]: config('./src/app-db.js'),
        'src/app-db.ts': context,
        'src/post.ts': post,
        'src/types.ts': 'export type Title = string;',
      },
      ['typescript'],
    );
    expect(project.well('explain')).toMatch(/title +title string/);
  });
});

test('the error says that emitDecoratorMetadata needs the typescript package', () => {
  const project = new Project({
    'tsconfig.json': { compilerOptions: withMetadata },
    'kindred.config.ts': config('./app-db'),
    'app-db.ts': context,
    'post.ts': untyped,
  });
  expect(project.kindred('explain')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/unknown-type[^]*emitDecoratorMetadata had no effect/),
  });
});

test('a config in plain CommonJS needs no tsconfig, and may leave a timer running', () => {
  const project = new Project({
    'kindred.config.js': `const { DbContext, sqlite } = require('kindred-orm');
      class AppDb extends DbContext { posts = this.repository(class Post { id = 0 }); }
      setInterval(() => {}, 1000);
      module.exports = { context: () => new AppDb(sqlite(':memory:')) };`,
  });
  expect(project.well('explain')).toMatch(/^Post\n/);
});

test('--config and --tsconfig name other files, whose paths count from their own folder', () => {
  const project = new Project({
    'api server/db.config.ts': config('@/app-db').replace('default {', "default { migrations: 'db/changes',"),
    'api server/tsconfig.app.json': { compilerOptions: { paths: { '@/*': ['./src/*'] } } },
    'api server/src/app-db.ts': context,
    'api server/src/post.ts': typed,
  });
  project.well(
    'migration',
    'add',
    'first',
    '--config',
    'api server/db.config.ts',
    '--tsconfig=api server/tsconfig.app.json',
  );
  expect(project.list('api server/db/changes')).toContainEqual(expect.stringMatching(/_first\.ts$/));
});

test.each([
  ['is missing', {}, /no kindred\.config\.ts.*\n {2}Run kindred init/],
  ['is there twice', { 'kindred.config.ts': '', 'kindred.config.mjs': '' }, /several configs/],
  ['exports nothing', { 'kindred.config.ts': '' }, /has no function context/],
  [
    'has a misspelt setting',
    { 'kindred.config.ts': "export default { context() {}, migration: 'a' }" },
    /Did you mean 'migrations'/,
  ],
  [
    'gives no context',
    { 'kindred.config.ts': 'export default { context() {} }' },
    /gave undefined, and not a DbContext/,
  ],
  ['has a syntax error', { 'kindred.config.ts': '\nexport default {{' }, /kindred\.config\.ts:2:/],
  [
    'throws',
    { 'kindred.config.ts': "type A = 1;\n\nthrow new Error('No luck');" },
    /No luck \(kindred\.config\.ts:3\)/,
  ],
  [
    'throws later',
    {
      'kindred.config.ts':
        "export default { context: () => new Promise(() => setTimeout(() => { throw new Error('Late') })) }",
    },
    /Late/,
  ],
  ['never answers', { 'kindred.config.ts': 'export default { context: () => new Promise(() => {}) }' }, /never ends/],
  ['lacks a package', { 'kindred.config.ts': "import 'not-installed';" }, /npm install not-installed/],
  [
    'is beside a marked package.json',
    { 'kindred.config.ts': '', 'package.json': '\uFEFF{"type":"module"}' },
    /without a byte-order mark/,
  ],
  ['is UTF-16', { 'kindred.config.ts': Buffer.from('\uFEFFexport default {}', 'utf16le') }, /Save it as UTF-8/],
  ['has a broken tsconfig', { 'kindred.config.ts': '', 'tsconfig.json': { extends: './gone.json' } }, /tsconfig\.json/],
  [
    'has a refused model',
    { 'kindred.config.ts': config('./a'), 'a.ts': context, 'post.ts': typed.replace('id = 0;', '') },
    /\[missing-key\]/,
  ],
])('a config that %s gives a message and no stack', (_, files, message) => {
  const { status, stdout, stderr } = new Project(files).kindred('explain');
  expect({ status, stdout, stderr }).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(message) });
  expect(stderr).not.toMatch(/^\s+at |node_modules/m);
});

onEachDriver(
  (t) => {
    test('no error shows a password', () => {
      const url = Object.assign(new URL(t.location), { password: 'open-sesame' }).href;
      const failing = (text: string) => `throw new Error(${JSON.stringify(`Cannot use ${text}`)});`;
      const project = new Project({
        'kindred.config.ts': config('./app-db').replace("':memory:'", `'${url}'`).replaceAll('sqlite', 'postgres'),
        'app-db.ts': context,
        'post.ts': typed,
        'url.ts': failing(url.replace('open-', 'a@b/ c')),
        'settings.ts': failing('{"password":"open sesame"}'),
      });
      const results = [
        project.kindred('drift'),
        project.kindred('drift', '--config', 'url.ts'),
        project.kindred('drift', '--config', 'settings.ts'),
        project.kindred('scaffold', url, '--out', 'db'),
        project.kindred('scaffold', url.replace('postgres:', 'mysql:'), '--out', 'db'),
        project.kindred(url),
      ];
      expect(results.map(({ status }) => status)).toEqual([1, 1, 1, 1, 2, 2]);
      expect(results[0].stderr).toMatch(/\[connection-failed\].*\n {2}Check that/);
      expect(JSON.stringify(results)).not.toContain('sesame');
    });
  },
  ['pg'],
);
