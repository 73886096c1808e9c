import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Entity, Query, QueryError, Repository, type DbContext } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';
import { Task, TaskDb, addTasks, operators, otherMethods, uses } from './operator-table';

const methods = [Query, Repository]
  .flatMap(({ prototype }) => Object.getOwnPropertyNames(prototype))
  .filter((name) => !otherMethods.includes(name));

test('every method of a query is in the table of operators and uses', () => {
  expect(methods.filter((name) => !(name in operators || name in uses))).toEqual([]);
});

test('every method of a query is in the section of the manual on what goes together', () => {
  const manual = readFileSync(join(__dirname, '../../docs/querying.md'), 'utf8');
  const section = manual.split('## What goes together')[1].split('\n## ')[0];
  expect(methods.filter((name) => !section.includes(`\`${name}\``))).toEqual([]);
});

class Undone extends Error {
  constructor(readonly result: unknown) {
    super();
  }
}

/** What the work gives or throws. Its writes are rolled back. */
function outcomeOf(db: DbContext, work: () => Promise<unknown>) {
  return db
    .transaction(async () => Promise.reject(new Undone(await work())))
    .catch((error) => (error instanceof Undone ? error.result : error));
}

onEachDriver((t) => {
  const open = () => new TaskDb(t.database, t.options);

  test('each operator takes effect in each use of a query, or is refused', async () => {
    await open().schema.ensureCreated();
    await addTasks(open());
    const [found, expected]: Record<string, unknown>[] = [{}, {}];
    for (const [operatorName, operator] of Object.entries(operators)) {
      for (const [useName, use] of Object.entries(uses)) {
        const pair = `${operatorName} with ${useName}`;
        const db = open();
        const sent: string[] = [];
        const sentSoFar = () => (sent.push(...t.sent()), sent);
        t.sent();
        const outcome = await outcomeOf(db, async () => {
          const result = await use.run(operator.apply(db.tasks), db, operator, sentSoFar);
          if (t.isPostgres && operator.sends?.test(sentSoFar().join()) === false) return 'ignored';
          if (!Array.isArray(result)) return result;
          return result.map((row) => (row instanceof Task && operator.holds?.(row, db) === false ? 'ignored' : row.id));
        });
        found[pair] = outcome instanceof QueryError ? outcome.code : outcome;
        expected[pair] = operator.refusedBy?.includes(useName) ? 'invalid-operand' : use.expected(operator.ids);
      }
    }
    expect(found).toEqual(expected);
  });

  test('a union keeps a loading option that both of its sides ask for', async () => {
    await open().schema.ensureCreated();
    await addTasks(open());
    const db = open();
    const untracked = db.tasks.asNoTracking();
    expect(await db.tasks.concat(untracked).asNoTracking().toArray()).toHaveLength(8);
    expect(
      await db.tasks
        .union(untracked)
        .select((task) => task.id)
        .toArray(),
    ).toHaveLength(4);
    expect(db.changeTracker.entries()).toEqual([]);
  });

  test('the includes of an inner query are refused where its own filters would give them other rows', async () => {
    await open().schema.ensureCreated();
    await addTasks(open());
    const { boards } = open();
    const full = boards.include('tasks');
    const refused = [
      boards.concat(full.ignoreFilters()),
      boards.concat(full.asOf(new Date(20))),
      boards.ignoreFilters().concat(full),
    ];
    for (const query of refused) expect(await codeOf(query.toArray())).toBe('invalid-operand');
    expect((await refused[0].ignoreFilters().firstOrThrow()).tasks).toHaveLength(5);
    expect(await refused[2].count()).toBe(2);
  });

  test('a query of another context keeps the values of its own filters inside in()', async () => {
    @Entity()
    class Doc {
      id = 0;
      tenant = '';
    }
    const openDocs = await t.create([Doc], (model) =>
      model.entity(Doc).queryFilter('tenant', (doc, db) => doc.tenant.eq(Reflect.get(db, 'tenant'))),
    );
    const [ours, theirs] = ['a', 'b'].map((tenant) => Object.assign(openDocs(), { tenant }).repository(Doc));
    await ours.bulkInsert([{ tenant: 'a' }, { tenant: 'b' }]);
    const found = ours.ignoreFilters().where((doc) => doc.in(theirs));
    expect(await found.select((doc) => doc.tenant).toArray()).toEqual(['b']);
  });
});
