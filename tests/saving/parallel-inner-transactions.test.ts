import { setTimeout as sleep } from 'node:timers/promises';
import { DbContext, Index, sql } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';

class Tag {
  id = 0;
  @Index({ unique: true }) name: string = '';
}

class TagDb extends DbContext {
  tags = this.repository(Tag);
}

onEachDriver((t) => {
  let db: TagDb;
  const stored = async () => (await t.rows('select name from tag order by name')).flat();
  const outcomesOf = async (calls: Promise<unknown>[]) =>
    (await Promise.allSettled(calls)).map((one) =>
      one.status === 'fulfilled' ? one.value : (one.reason.code ?? one.reason.message),
    );
  const save = async (name: string) => {
    db.tags.create({ name });
    await db.saveChanges();
    return name;
  };
  const saveAndFail = async (name: string) => {
    await save(name);
    await sleep(2);
    throw new Error(`no ${name}`);
  };

  beforeEach(async () => {
    db = new TagDb(t.database);
    await db.schema.ensureCreated();
  });

  test('inner transactions that start in parallel each have their own outcome', async () => {
    const works = [() => save('a'), () => saveAndFail('b'), () => save('a'), () => save('c')];
    const outcomes = await db.transaction(async () => {
      const all = await outcomesOf(works.map((work) => db.transaction(work)));
      return [...all, await save('d')];
    });
    expect(outcomes).toEqual(['a', 'no b', 'constraint-violated', 'c', 'd']);
    expect([await stored(), db.changeTracker.entries().length, await db.saveChanges()]).toEqual([
      ['a', 'c', 'd'],
      3,
      0,
    ]);
  });

  test('inner transactions may start at any moment of another, and have parallel ones of their own', async () => {
    const branch = async (at: number) => {
      for (let read = 0; read < at; read++) await db.tags.count();
      return db.transaction(async () => {
        await outcomesOf([db.transaction(() => saveAndFail(`${at}x`)), db.transaction(() => save(`${at}`))]);
        if (at % 2) await db.query(sql`select * from missing`);
        return at;
      });
    };
    const failed = 'database-failure';
    expect(await db.transaction(() => outcomesOf([0, 1, 2, 3, 4, 5].map(branch)))).toEqual([
      0,
      failed,
      2,
      failed,
      4,
      failed,
    ]);
    expect(await stored()).toEqual(['0', '2', '4']);
  });

  test('reads beside an inner transaction survive its failure', async () => {
    await db.transaction(async () => {
      let isOver = false;
      const failing = db.transaction(async () => {
        await codeOf(db.query(sql`select * from missing`));
        await sleep(10);
      });
      const outcome = codeOf(failing).finally(() => (isOver = true));
      while (!isOver) expect(await db.tags.count()).toBe(0);
      expect(await outcome).toBe('transaction-aborted');
      await save('a');
    });
    expect(await stored()).toEqual(['a']);
  });

  test('bulkInsert() and upsert() queue with inner transactions', async () => {
    const outcomes = await db.transaction(() =>
      outcomesOf([
        db.transaction(() => sleep(10).then(() => save('a'))),
        db.tags.bulkInsert([{ name: 'b' }, { name: 'a' }]),
        db.tags.upsert([{ name: 'a' }, { name: 'c' }], { on: ['name'] }),
        sleep(3).then(() => db.tags.bulkInsert([{ name: 'd' }])),
      ]),
    );
    expect([outcomes, await stored()]).toEqual([
      ['a', 'constraint-violated', 2, 1],
      ['a', 'c', 'd'],
    ]);
  });

  test('an uncaught failure of one inner transaction undoes all of them, and leaves nothing pending', async () => {
    let inner: Promise<unknown>[];
    const works = [() => save('a'), () => saveAndFail('b'), () => save('c'), () => save('d')];
    await expect(
      db.transaction(() => Promise.all((inner = works.map((work) => db.transaction(work))))),
    ).rejects.toThrow('no b');
    expect((await outcomesOf(inner)).slice(2)).toEqual(['transaction-aborted', 'transaction-aborted']);
    expect([await db.saveChanges(), await stored()]).toEqual([0, []]);
  });

  test('inner transactions that are not awaited commit nothing', async () => {
    let inner: Promise<unknown[]>;
    const work = async () => void (inner = outcomesOf(['a', 'b'].map((name) => db.transaction(() => save(name)))));
    expect([await codeOf(db.transaction(work)), await inner, await stored()]).toEqual([
      'transaction-aborted',
      ['transaction-aborted', 'transaction-aborted'],
      [],
    ]);
  });

  test('the rollback of the first inner transaction keeps what was prepared for the next', async () => {
    await db.transaction(() => {
      const first = db.transaction(() => saveAndFail('a'));
      db.tags.create({ name: 'b' });
      return outcomesOf([first, db.transaction(() => db.saveChanges())]);
    });
    expect(await stored()).toEqual(['b']);
  });

  describe('an edit that is made beside a running inner transaction', () => {
    /**
     * Runs `beside` once an inner transaction has saved a tag. The inner transaction can be made to fail afterwards.
     */
    function race(beside: (tag: Tag) => Promise<unknown> | unknown, fails: boolean) {
      return db.transaction(async () => {
        const tag = db.tags.create({ name: 'old' });
        await db.saveChanges();
        let outcome: Promise<unknown>, hasSaved: () => void;
        const saved = new Promise<void>((resolve) => (hasSaved = resolve));
        const other = saved.then(() => void (outcome = Promise.resolve(beside(tag))));
        const inner = db.transaction(async () => {
          await save('inner');
          hasSaved();
          await other;
          if (fails) throw new Error('failed');
        });
        await other;
        const outcomes = await outcomesOf([inner, outcome]);
        await db.saveChanges();
        return outcomes;
      });
    }
    const saveInTurn = () => db.transaction(() => db.saveChanges());
    const edits: [string, (tag: Tag) => unknown, string[]][] = [
      ['an assignment', (tag) => (tag.name = 'new'), ['inner', 'new']],
      ['create', () => db.tags.create({ name: 'new' }), ['inner', 'new', 'old']],
      ['remove', (tag) => db.tags.remove(tag), ['inner']],
    ];

    test.each(edits)('an edit by %s is saved if the inner transaction succeeds', async (_, edit, names) => {
      expect(await race((tag) => (edit(tag), saveInTurn()), false)).toEqual([undefined, 1]);
      expect(await stored()).toEqual(names);
    });

    test.each(edits)('an edit by %s that is rolled back fails the transaction that was to save it', async (_, edit) => {
      expect(await race((tag) => (edit(tag), saveInTurn()), true)).toEqual(['failed', 'edit-rolled-back']);
      expect(await stored()).toEqual(['old']);
    });

    test.each(edits.slice(1))(
      'an edit by %s that is rolled back fails the outer transaction, if no inner one was to save it',
      async (_, edit) => {
        expect([await codeOf(race(edit, true)), await stored()]).toEqual(['edit-rolled-back', []]);
      },
    );
  });

  test('parallel branches that read, edit and save never report success for an edit that was undone', async () => {
    await db.tags.bulkInsert(['a', 'b', 'c', 'taken'].map((name) => ({ name })));
    const names = ['taken', 'y', 'z'];
    const rename = async (name: string, at: number) => {
      (await db.tags.findOrThrow(at + 1)).name = name;
      await db.transaction(() => db.saveChanges());
      return true;
    };
    const outcomes = await db.transaction(() => outcomesOf(names.map(rename)));
    const now = (await t.rows('select name from tag order by id')).flat();
    expect(outcomes.map((outcome) => outcome === true)).toEqual(names.map((name, at) => now[at] === name));
  });

  test('a write beside an inner transaction, which its rollback would undo, is refused', async () => {
    const outcomes = await db.transaction(() =>
      outcomesOf([db.transaction(() => save('a')), db.tags.executeDelete(), db.saveChanges()]),
    );
    expect(outcomes).toEqual(['a', 'transaction-in-progress', 'transaction-in-progress']);
  });
});
