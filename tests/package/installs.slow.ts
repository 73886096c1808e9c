// Real installs, with better-sqlite3 and nothing else. They need the npm registry.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { pack, readmeProgram, root, temporaryFolder, UserProject } from './user-project';

/** A repository with the checkout as it is now, committed or not. */
function gitUrl() {
  const folder = temporaryFolder();
  const git = (cwd: string, ...args: string[]) => execFileSync('git', args, { cwd, encoding: 'utf8' });
  for (const name of git(root, 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0'))
    if (name && existsSync(join(root, name))) cpSync(join(root, name), join(folder, name));
  git(folder, 'init', '--quiet');
  git(folder, 'add', '.');
  git(folder, '-c', 'user.name=Test', '-c', 'user.email=test@example.com', 'commit', '--no-gpg-sign', '-qm', 'Test');
  return `git+${pathToFileURL(folder)}`;
}

// An npm that knows `allowScripts` must get by without a C compiler.
const knowsAllowScripts = spawnSync('npm', ['deny-scripts', '--help']).status === 0;
const noCompiler = knowsAllowScripts ? { CC: 'false', CXX: 'false' } : {};

describe.each([
  ['the tarball', pack],
  ['a git URL', gitUrl],
])('installed from %s', (_, source) => {
  let project: UserProject;
  const npx = (...args: string[]) => project.run('npx', ['--no', '--', ...args]);

  beforeAll(() => void (project = UserProject.installing(source(), noCompiler)));

  test('the package installs no driver or other optional peer', () => {
    const optional = ['pg', '@types/pg', 'sqlite3', 'class-validator', 'ts-morph', 'typescript', '@opentelemetry/api'];
    expect(optional.filter((name) => existsSync(project.path('node_modules', name)))).toEqual([]);
  });

  test("the README's program runs", () => {
    project.write({ 'blog.mts': readmeProgram() });
    expect(npx('tsx', 'blog.mts')).toBe('Hello from Ada');
  });

  test('npx kindred init gives a project that migrates', () => {
    expect(npx('kindred', 'init')).toContain('Wrote kindred.config.ts');
    npx('kindred', 'migration', 'add', 'first_tables');
    npx('kindred', 'migrate');
    expect(npx('kindred', 'drift')).toBe('The database matches the model.');
  });

  test('without the driver, the error names the command that installs one', () => {
    rmSync(project.path('node_modules/better-sqlite3'), { recursive: true });
    expect(project.attempt('npx', ['--no', '--', 'tsx', 'blog.mts'])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/\[missing-package\].* npm install (better-)?sqlite3/),
    });
  });
});
