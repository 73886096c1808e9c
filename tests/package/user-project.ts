// A user's project outside the checkout, which gets Kindred as a package.
import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';

export const root = join(__dirname, '../..');
export const manifest = JSON.parse(fs.readFileSync(join(root, 'package.json'), 'utf8'));

const folders: string[] = [];
afterAll(() => folders.forEach((folder) => fs.rmSync(folder, { recursive: true })));

export function temporaryFolder() {
  folders.push(fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'kindred-user-'))));
  return folders.at(-1);
}

/** Builds into dist, so only one test file of a run may call it at a time. */
export function pack() {
  const folder = temporaryFolder();
  execFileSync('npm', ['pack', '--pack-destination', folder], { cwd: root, stdio: 'pipe' });
  return join(folder, fs.readdirSync(folder)[0]);
}

export function readmeProgram() {
  return /```ts\n([^]*?)```/.exec(fs.readFileSync(join(root, 'README.md'), 'utf8'))[1];
}

// `npm run` tells its children about the checkout, and puts its commands on their path.
function usersEnvironment() {
  const kept = Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_)|npm_config_local_prefix)/.test(name));
  const path = process.env.PATH.split(delimiter).filter((folder) => !folder.includes('node_modules'));
  return { ...Object.fromEntries(kept), PATH: path.join(delimiter), NODE_PATH: '' };
}

export class UserProject {
  readonly folder = temporaryFolder();

  constructor() {
    this.write({ 'package.json': { private: true } });
  }

  /** Without a registry: the tarball is unpacked, and what it depends on is linked from the checkout. */
  static unpacking(tarball: string, optional = Object.keys(manifest.optionalDependencies)) {
    const project = new UserProject();
    const target = project.path('node_modules/kindred-orm');
    fs.mkdirSync(target, { recursive: true });
    execFileSync('tar', ['-xzf', tarball, '--strip-components=1'], { cwd: target });
    project.link(...Object.keys(manifest.dependencies), ...optional, 'better-sqlite3', '@types/node');
    return project;
  }

  /** By npm, with better-sqlite3 and nothing else. The driver's binary is the checkout's, to save compiling it. */
  static installing(spec: string, variables = {}) {
    const project = new UserProject();
    const driver = join(root, 'node_modules/better-sqlite3');
    const { version } = JSON.parse(fs.readFileSync(join(driver, 'package.json'), 'utf8'));
    project.run('npm', ['install', '--prefer-offline', '--ignore-scripts', `better-sqlite3@${version}`]);
    const binary = 'build/Release/better_sqlite3.node';
    fs.cpSync(join(driver, binary), project.path('node_modules/better-sqlite3', binary));
    project.run('npm', ['install', '--prefer-offline', spec], variables);
    return project;
  }

  path(...parts: string[]) {
    return join(this.folder, ...parts);
  }

  read(name: string) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  write(files: Record<string, string | object>) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), typeof content === 'string' ? content : JSON.stringify(content));
    }
  }

  link(...packages: string[]) {
    for (const name of packages) {
      fs.mkdirSync(dirname(this.path('node_modules', name)), { recursive: true });
      fs.symlinkSync(join(root, 'node_modules', name), this.path('node_modules', name), 'dir');
    }
  }

  attempt(command: string, args: readonly string[], variables = {}) {
    const env = { ...usersEnvironment(), ...variables };
    const { status, stdout, stderr } = spawnSync(command, args, { cwd: this.folder, encoding: 'utf8', env });
    return { status, stdout: stdout.trim(), stderr };
  }

  /** The output of a command that must succeed. */
  run(command: string, args: readonly string[], variables = {}) {
    const { status, stdout, stderr } = this.attempt(command, args, variables);
    if (status !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${status}:\n${stdout}\n${stderr}`);
    return stdout;
  }

  /** The output of a program that must succeed without a warning. */
  node(...args: string[]) {
    const { status, stdout, stderr } = this.attempt(process.execPath, args);
    expect({ status, stderr, failure: status === 0 ? '' : stdout }).toEqual({ status: 0, stderr: '', failure: '' });
    return stdout;
  }

  kindred(...args: string[]) {
    return this.node(join('node_modules/kindred-orm', manifest.bin.kindred), ...args);
  }
}
