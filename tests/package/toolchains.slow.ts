// The tarball, installed by npm, under every compiler and setting.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  addBookshop,
  allSettings,
  expectWorkingBookshop,
  runBookshop,
  sourcesIn,
  tsc,
  withEsbuild,
  withSwc,
  withTsc,
  withTsx,
} from './toolchains';
import { pack, UserProject } from './user-project';

let shop: UserProject;
let expected;

beforeAll(() => {
  shop = UserProject.installing(pack());
  shop.link('@types/node');
  addBookshop(shop);
  expected = runBookshop(shop, withTsx, allSettings[0]);
});

const eachSetting = (body: (settings: (typeof allSettings)[number]) => void) =>
  test.each(allSettings)('$decorators decorators, fields $fields, as $type', body);

test('the bookshop works', () => expectWorkingBookshop(expected));

describe.each([
  ['tsc 5.9', withTsc('5.9')],
  ['tsc 6', withTsc('6')],
  ['tsc 7', withTsc('7')],
  ['tsx', withTsx],
  ['swc', withSwc],
  ['esbuild, minified with keepNames', withEsbuild({ minify: true, keepNames: true })],
  ['esbuild, with all packages external', withEsbuild({ minify: true, keepNames: true, packages: 'external' })],
])('the bookshop gives the same results under %s', (_, toolchain) => {
  eachSetting((settings) => expect(runBookshop(shop, toolchain, settings)).toEqual(expected));
});

describe.each([
  ['minified', { minify: true }],
  ['minified, with all packages external', { minify: true, packages: 'external' }],
  ['not minified', {}],
])('a bundle without keepNames, %s, is the same or is refused', (_, options) => {
  eachSetting((settings) => {
    const printed = runBookshop(shop, withEsbuild(options), settings);
    // esbuild keeps the name of a class that has a standard decorator.
    const refusal = { error: expect.stringMatching(/^ModelError[^]*keepNames/) };
    expect(printed.decorated).toEqual(refusal);
    expect(printed.declared).toEqual(printed.declared.error ? refusal : expected.declared);
  });
});

describe('with the option name, a minified bundle needs no keepNames', () => {
  let before: Record<string, string>;

  beforeAll(() => {
    before = Object.fromEntries(sourcesIn(shop).map((name) => [`src/${name}`, shop.read(`src/${name}`)]));
    const named = (text: string) =>
      text
        .replace('import { Collection, Reference, type Ref }', 'import { Collection, Entity, Reference, type Ref }')
        .replace(/(@Entity\(\)\n)?export class (Author|Editor|Book|Audiobook|Blurb|Tag)\b/g, (_, __, name) => {
          return `@Entity({ name: '${name}' }) export class ${name}`;
        });
    shop.write(Object.fromEntries(Object.entries(before).map(([name, text]) => [name, named(text)])));
  });
  afterAll(() => shop.write(before));

  eachSetting((settings) => expect(runBookshop(shop, withEsbuild({ minify: true }), settings)).toEqual(expected));
});

describe.each(Object.entries(tsc))('under TypeScript %s', (version, command) => {
  test('the compiler is that version', () => {
    expect(shop.node(command, '--version')).toContain(`Version ${version}.`);
  });

  test.each([
    ['standard decorators, as CommonJS', 'usage.cts', { module: 'node16' }],
    ['legacy decorators, as a module', 'usage.mts', { module: 'nodenext', experimentalDecorators: true }],
    ["a bundler's resolution", 'usage.ts', { module: 'preserve', exactOptionalPropertyTypes: true }],
  ])('the types infer results and refuse mistakes, with %s', (_, file, options) => {
    const compilerOptions = { strict: true, target: 'es2022', types: ['node'], noEmit: true, ...options };
    shop.write({
      [file]: readFileSync(join(__dirname, 'typed-usage.ts'), 'utf8'),
      'tsconfig.usage.json': { compilerOptions, files: [file] },
    });
    expect(shop.node(command, '-p', 'tsconfig.usage.json')).toBe('');
  });

  test('a library can emit declarations for its queries and decorators', () => {
    const compilerOptions = { strict: true, target: 'es2022', module: 'node16', types: ['node'], declaration: true };
    shop.write({
      'library.mts': readFileSync(join(__dirname, 'typed-library.ts'), 'utf8'),
      'tsconfig.library.json': { compilerOptions: { ...compilerOptions, outDir: 'library' }, files: ['library.mts'] },
    });
    expect(shop.node(command, '-p', 'tsconfig.library.json')).toBe('');
  });
});
