import { Collection, Column, Entity, Reference, toPlain, type ValidationError } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';
import { shop } from './orders';

@Entity()
class Step {
  id = 0;
  @Column('json') data: unknown = null;
  @Reference(() => Step) previous: Step | null = null;
  @Collection(() => Step) next: Step[] = [];
}

function nested<T>(depth: number, first: T, around: (inner: T) => T) {
  let value = first;
  for (let level = 1; level < depth; level++) value = around(value);
  return value;
}

const upwards = (depth: number) => nested(depth, new Step(), (previous) => make(Step, { previous }));
const downwards = (depth: number) => nested(depth, new Step(), (step) => make(Step, { next: [step] }));

describe('toPlain', () => {
  test('toPlain() copies a graph 3,000 objects and arrays deep, which JSON.stringify accepts', () => {
    expect(JSON.stringify(toPlain(upwards(2999))).match(/"id"/g)).toHaveLength(2999);
    expect(JSON.stringify(toPlain(downwards(1500))).match(/"id"/g)).toHaveLength(1500);
  });

  test('toPlain() refuses a graph that is too deep, and names the limit', async () => {
    const loop: unknown[] = [];
    loop.push(loop);
    const values = [nested<unknown>(20_000, [], (inner) => [inner]), loop].map((data) => make(Step, { data }));
    for (const entity of [upwards(20_000), downwards(1501), ...values])
      expect(await errorOf(() => toPlain(entity))).toMatchObject({
        code: 'invalid-argument',
        message: expect.stringContaining('3000'),
      });
  });
});

onEachDriver(
  (t) => {
    test.each([
      ['references', upwards],
      ['collections', downwards],
    ])('a chain of 5,000 by %s can be added, validated, rolled back, attached and updated', async (_, chain) => {
      const open = t.model([Step]);
      const db = open();
      const first = db.repository(Step).add(chain(5000));
      expect(await db.validate()).toEqual([]);
      await expect(db.transaction(() => Promise.reject(new Error('undone')))).rejects.toThrow('undone');
      expect(db.changeTracker.entries()).toHaveLength(5000);
      for (const [at, { entity }] of db.changeTracker.entries(Step).entries()) entity.id = at + 1;
      db.changeTracker.clear();
      const other = open();
      other.repository(Step).attach(first);
      expect(other.entry(first).state).not.toBe('added');
      const last = open();
      last.repository(Step).update(first);
      expect(last.entry(first).state).toBe('modified');
    });

    test('a JSON value that is too deep is refused by every call that takes one', async () => {
      const open = await t.create([Step]);
      await open().repository(Step).bulkInsert([{}]);
      for (const data of [
        nested<unknown>(20_000, [], (inner) => [inner]),
        nested(20_000, {}, (inner) => ({ inner })),
      ]) {
        const saving = async (edit: (db: ReturnType<typeof open>) => unknown) => {
          const db = open();
          await edit(db);
          await db.transaction(() => db.saveChanges());
        };
        const steps = () => open().repository(Step);
        const calls = [
          () => saving((db) => db.repository(Step).create({ data })),
          () => saving((db) => db.repository(Step).update(make(Step, { id: 1, data }))),
          () => saving(async (db) => db.entry(await db.repository(Step).findOrThrow(1)).setValues({ data })),
          () => steps().merge({ id: 1, data }),
          () => steps().merge(make(Step, { id: 1, data })),
          () => steps().upsert({ id: 1, data }),
          () => steps().bulkInsert([{ data }]),
          () => steps().executeUpdate({ data }),
        ];
        for (const call of calls) expect(await codeOf(call)).toMatch(/^(validation-failed|invalid-)/);
      }
    });

    test('merge follows a path of 500 steps for a new root, and refuses one that is too long', async () => {
      const db = (await t.create([Step]))();
      const merge = (graph: object, steps: number) =>
        db.repository(Step).merge(graph, { include: [Array(steps).fill('next').join('.')] });
      const first = await merge(downwards(501), 500);
      expect(await db.saveChanges()).toBe(501);
      expect(await codeOf(merge(first, 500))).toBe('query-too-deep');
      expect(await codeOf(merge(first, 501))).toBe('invalid-argument');
    });

    test('merge stops looking for shared rows once 100 are missing', async () => {
      const db = (await shop(t))();
      const tags = Array.from({ length: 12_000 }, (_, at) => ({ id: at + 1 }));
      const { failures } = await errorOf<ValidationError>(db.orders.merge({ id: 1, tags }, { include: ['tags'] }));
      expect([failures.length, failures[0].property]).toEqual([100, 'tags[3]']);
      expect(t.sent()).toHaveLength(3);
    });

    test('merge reports the first 100 of very many unknown members', async () => {
      const db = (await t.create([Step]))();
      const body = Object.fromEntries(Array.from({ length: 20_000 }, (_, at) => [`dat${at}`, 0]));
      const { failures } = await errorOf<ValidationError>(db.repository(Step).merge(body));
      expect(failures).toHaveLength(100);
      expect(failures[0]).toMatchObject({ property: 'dat0', message: expect.stringContaining("mean 'data'") });
    });
  },
  ['better-sqlite3'],
);
