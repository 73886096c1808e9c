// A user's project in a temporary folder, with the built package installed in it.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { TestDatabase } from '../support/drivers';

const root = join(__dirname, '../..');
const tsc = join(root, 'node_modules/typescript/bin/tsc');
const folders: string[] = [];
let built: string | undefined;

// Each test starts several processes, and the first may have to build.
jest.setTimeout(240_000);

afterAll(() => folders.forEach((folder) => fs.rmSync(folder, { recursive: true })));

export class Project {
  readonly folder: string;

  constructor(files: Record<string, string | object> = {}, packages: readonly string[] = []) {
    folders.push(fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'kindred-command-'))));
    this.folder = join(folders.at(-1), 'my shop (é) #1');
    fs.mkdirSync(this.path('node_modules/@types'), { recursive: true });
    fs.symlinkSync(builtPackage(), this.path('node_modules/kindred-orm'), 'dir');
    for (const name of ['@types/node', ...packages])
      fs.symlinkSync(join(root, 'node_modules', name), this.path('node_modules', name), 'dir');
    this.write({ 'package.json': {}, ...files });
  }

  path(...parts: string[]) {
    return join(this.folder, ...parts);
  }

  write(files: Record<string, string | object>) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(this.path(name)), { recursive: true });
      const isData = typeof content === 'object' && !Buffer.isBuffer(content);
      fs.writeFileSync(this.path(name), isData ? JSON.stringify(content) : content);
    }
  }

  read(name: string) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  edit(name: string, from: string | RegExp, to: string) {
    expect(this.read(name)).toMatch(from);
    this.write({ [name]: this.read(name).replace(from, to) });
  }

  list(folder = '.') {
    return fs.existsSync(this.path(folder)) ? fs.readdirSync(this.path(folder)).sort() : [];
  }

  node(args: readonly string[], variables: object = {}) {
    const env = { ...process.env, NODE_PATH: '', ...variables };
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: this.folder, encoding: 'utf8', env });
    return { status, stdout, stderr };
  }

  kindred(...args: string[]) {
    return this.node([join(builtPackage(), 'dist/cli/bin.js'), ...args]);
  }

  /** The output of a command that must succeed without a warning. */
  well(...args: string[]) {
    return outputOf(this.kindred(...args));
  }

  /** Compiles files under the strictest options, into `out`. */
  compile(files: readonly string[], ...flags: string[]) {
    const strict = [
      '--strict',
      '--noUnusedLocals',
      '--noImplicitOverride',
      '--exactOptionalPropertyTypes',
      '--isolatedModules',
    ];
    const output = ['--module', 'node16', '--target', 'es2022', '--types', 'node', '--rootDir', '.', '--outDir', 'out'];
    const result = this.node([tsc, '--ignoreConfig', '--skipLibCheck', ...strict, ...output, ...flags, ...files]);
    expect(result).toEqual({ status: 0, stdout: '', stderr: '' });
  }
}

export function outputOf(result: { status: number; stdout: string; stderr: string }) {
  expect(result).toEqual({ status: 0, stderr: '', stdout: result.stdout });
  return result.stdout;
}

/** A config for the test's database and the `AppDb` that a file exports. */
export function configFor(t: TestDatabase, file: string) {
  const location = JSON.stringify(t.location);
  const [name, args] = t.isPostgres ? ['postgres', location] : ['sqlite', `${location}, { driver: '${t.driver}' }`];
  return `import { ${name}, type Config } from 'kindred-orm';
    import { AppDb } from '${file}';
    export default { context: () => new AppDb(${name}(${args})) } satisfies Config;\n`;
}

/** Built once for each state of the sources, and apart from dist, which `npm pack` empties while these tests run. */
export function builtPackage() {
  if (built) return built;
  const hash = createHash('sha256');
  const sources = ['cli', 'decorators', 'dialects', 'drivers', 'lib'].flatMap((folder) =>
    (fs.readdirSync(join(root, folder), { recursive: true }) as string[]).map((name) => join(folder, name)),
  );
  for (const name of [
    ...['index.ts', 'conformance.ts', 'driver.ts', 'pglite.ts'],
    'package.json',
    'tsconfig.json',
    'tsconfig.build.json',
    'scripts/build.mjs',
    ...sources.sort(),
  ])
    if (/\.(ts|json|mjs)$/.test(name)) hash.update(name).update(fs.readFileSync(join(root, name)));
  const builds = join(root, '.build');
  const target = join(builds, hash.digest('hex').slice(0, 16));
  if (!fs.existsSync(target)) build(builds, target);
  return (built = target);
}

// Two workers may build at once. The first to finish puts its folder in place.
function build(builds: string, target: string) {
  fs.mkdirSync(builds, { recursive: true });
  const draft = fs.mkdtempSync(`${target}-`);
  execFileSync(process.execPath, ['scripts/build.mjs', join(draft, 'dist')], {
    cwd: root,
  });
  fs.copyFileSync(join(root, 'package.json'), join(draft, 'package.json'));
  try {
    fs.renameSync(draft, target);
  } catch (error) {
    fs.rmSync(draft, { recursive: true });
    if (!fs.existsSync(target)) throw error;
  }
  for (const folder of fs.readdirSync(builds).map((name) => join(builds, name))) {
    const made = fs.statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (Date.now() - made > 3_600_000) fs.rmSync(folder, { recursive: true, force: true });
  }
}
