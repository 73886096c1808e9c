// A folder of migrations, and what the command does with it, without the cost of a process.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DbContext, Migration, MigrationStep } from 'kindred-orm';
import ts from 'typescript';
import { projectOf } from '../../lib/context/schema-actions';
import { addMigration, checkMigrations, removeMigration } from '../../lib/schema/migrations/authoring';
import { listMigrations, migrate, type RunOptions } from '../../lib/schema/migrations/run/migrator';
import { scriptMigrations } from '../../lib/schema/migrations/run/script';
import type { TestDatabase } from '../support/drivers';

type Open = () => DbContext;

const made: string[] = [];
afterAll(() => made.forEach((directory) => rmSync(directory, { recursive: true, force: true })));

export function temporaryFolder() {
  made.push(mkdtempSync(join(tmpdir(), 'kindred migrations-')));
  return made.at(-1)!;
}

export const compile = (source: string) =>
  ts.transpileModule(source, { compilerOptions: { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 } })
    .outputText;

const compiled = new Map<string, string>();

function load(file: string) {
  const [source, loaded] = [readFileSync(file, 'utf8'), {}];
  if (!compiled.has(source)) compiled.set(source, compile(source));
  new Function('exports', compiled.get(source)!)(loaded);
  return loaded;
}

export class Folder {
  private open: Open;

  constructor(
    t: TestDatabase,
    readonly directory = temporaryFolder(),
  ) {
    this.open = t.model([]);
  }

  private get project() {
    return projectOf(this.open(), { directory: this.directory, load });
  }

  /** From here on, this is the model. */
  async add(open: Open, name = 'change') {
    this.open = open;
    const added = await addMigration(this.project, name);
    const text = readFileSync(added.file, 'utf8');
    const { up, down } = (load(added.file) as { default: Migration }).default;
    return { ...added, text, up, down, ops: up.map(({ op }) => op) };
  }

  /** Adds a migration and runs it. */
  async change(open: Open, options?: RunOptions) {
    const added = await this.add(open);
    await this.migrate(options);
    return added;
  }

  write(name: string, up: MigrationStep[], more: Partial<Migration> = {}) {
    const file = join(this.directory, `${name}.ts`);
    writeFileSync(file, `export default ${JSON.stringify({ format: 1, up, ...more })};`);
    return file;
  }

  edit(file: string, from: string | RegExp, to: string) {
    const text = readFileSync(file, 'utf8');
    expect(text).toMatch(from);
    writeFileSync(
      file,
      text.replace(from, () => to),
    );
  }

  migrate(options?: RunOptions) {
    return migrate(this.project, options);
  }

  check(open = this.open, warn?: (warning: string) => void) {
    this.open = open;
    return checkMigrations(this.project, warn);
  }

  async states() {
    return (await listMigrations(this.project)).map(({ state }) => state);
  }

  remove(options?: { force: boolean }) {
    return removeMigration(this.project, options);
  }

  script(range?: { from?: string; to?: string }) {
    return scriptMigrations(this.project, range);
  }
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only the fluent calls know its members
type Loose = new () => Record<string, any>;

/** A class of that name with nothing in it, for the fluent builder to describe. */
export function named(name: string, base?: Loose): Loose {
  return (base ? { [name]: class extends base {} } : { [name]: class {} })[name];
}
