// A row keeps its member when the members of an enum get other values.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import type { ModelBuilder } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';
import { Folder, named } from './folder';

const [Task, Change] = [named('Task'), named('Change')];
const holding = (level: unknown) => ({ level, earlier: [Object.assign(new Change(), { level })] });
type Members = Record<string, string | number>;
type TaskBuilder = ReturnType<ModelBuilder['entity']>;

/** As TypeScript compiles an enum without initialisers. */
const numbered = (...names: string[]): Members => ({
  ...Object.fromEntries(names.map((name, value) => [name, value])),
  ...Object.fromEntries(names.entries()),
});

onEachDriver((t) => {
  let folder: Folder;
  beforeEach(() => (folder = new Folder(t)));

  const tasks = (members: Members, more?: (task: TaskBuilder) => unknown) =>
    t.model([Task], (model) => {
      const type = typeof members.Low === 'number' ? 'int' : 'string';
      const task = model.entity(Task).property('id', 'int').property('level', type, { enum: members });
      task.owns('earlier', Change, { as: Array, storage: 'json' }).property('earlier.level', type, { enum: members });
      more?.(task as never);
    });
  async function start(members: Members, names: string[], more?: (task: TaskBuilder) => unknown) {
    await folder.change(tasks(members, more));
    const db = tasks(members, more)();
    for (const name of names) db.repository(Task).create(holding(members[name]));
    await db.saveChanges();
  }
  async function expectRows(members: Members, names: string[]) {
    const rows = await tasks(members)().repository(Task).orderBy('id').toArray();
    expect(rows.map(({ level, earlier }) => [level, earlier[0].level])).toEqual(
      names.map((name) => [members[name], members[name]]),
    );
  }

  test.each<[string, Members, Members]>([
    ['one is inserted', numbered('Low', 'High'), numbered('Low', 'Middle', 'High')],
    ['two change places', numbered('Low', 'High'), numbered('High', 'Low')],
    ['an unused one is removed', numbered('Low', 'Middle', 'High'), numbered('Low', 'High')],
    ['two texts change places', { Low: 'a', High: 'b' }, { Low: 'b', High: 'a' }],
  ])('rows keep their enum members, up and down, when %s', async (_, before, after) => {
    await start(before, ['Low', 'High']);
    expect(await folder.check(tasks(after))).toHaveLength(1);
    const [first] = await t.rows('select name from kindred_migrations');
    expect((await folder.change(tasks(after))).warnings[0]).toMatch(/task.* have other values now/);
    await expectRows(after, ['Low', 'High']);
    expect(await folder.check()).toEqual([]);
    await folder.migrate({ to: first[0] as string });
    await expectRows(before, ['Low', 'High']);
  });

  test('the rows of a removed member do not become those of the one that takes its number', async () => {
    const [before, after] = [numbered('Low', 'Middle', 'High'), numbered('Low', 'High')];
    await start(before, ['Middle', 'High']);
    const { file } = await folder.add(tasks(after));
    expect(await codeOf(folder.migrate({ allowDataLoss: true }))).toBe('enum-value-in-use');
    await expectRows(before, ['Middle', 'High']);
    folder.edit(file, /renamed: \[(?=\s*\{ from: 2)/g, 'renamed: [{ from: 1, to: 0 }, ');
    await folder.migrate();
    await expectRows(after, ['Low', 'High']);
  });

  test('renaming an enum member changes no row', async () => {
    await start(numbered('Low', 'High'), ['High']);
    const after = numbered('Low', 'Urgent');
    expect(await folder.check(tasks(after))).toEqual([]);
    await folder.change(tasks(after));
    await expectRows(after, ['Urgent']);
  });

  test('rows keep their enum members when numbers become texts, and texts numbers', async () => {
    const [numbers, texts] = [numbered('Low', 'High'), { Low: 'low', High: 'high' }];
    await start(numbers, ['Low', 'High']);
    await folder.change(tasks(texts));
    await expectRows(texts, ['Low', 'High']);
    await folder.change(tasks(numbers), { allowDataLoss: true });
    await expectRows(numbers, ['Low', 'High']);
    expect(await folder.check()).toEqual([]);
  });

  test('a seed is renumbered exactly once with its enum member', async () => {
    const seeding = (members: Members) => (task: TaskBuilder) =>
      task.seed([{ id: 1, ...holding(members.High) }] as never);
    const [before, after] = [numbered('Low', 'High', 'Top'), numbered('Low', 'Middle', 'High', 'Top')];
    await start(before, ['Top'], seeding(before));
    await folder.change(tasks(after, seeding(after)));
    await expectRows(after, ['High', 'Top']);
    expect(await folder.check()).toEqual([]);
  });

  test('stored migration files with enum members give the same rows as when they were written', async () => {
    cpSync(join(__dirname, '../fixtures/migrations-1-enum-members'), folder.directory, { recursive: true });
    await folder.migrate();
    expect(await t.rows('select level from task order by id')).toEqual([[0], [2]]);
  });
});
