import { MaxLength } from 'class-validator';
import {
  Collection,
  Column,
  Entity,
  Index,
  Owned,
  Reference,
  Version,
  type ModelBuilder,
  type Ref,
  type ValidationError,
} from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';

class Reason {
  text = '';
}

@Entity()
class Clerk {
  id = 0;
}

@Entity()
class Binder {
  id = 0;
  @Collection(() => Memo) memos: Memo[] = [];
}

@Entity()
class Memo {
  id = 0;
  @Index({ unique: true }) @MaxLength(12) code = '';
  @Version() version = 0;
  @Owned(() => Reason) reason = new Reason();
  @Owned(() => Reason, { many: true }) remarks: Reason[] = [];
  @Column('datetime') deletedAt: Date | null = null;
  binderId = 0;
  @Reference(() => Binder) binder!: Ref<Binder>;
  @Reference(() => Clerk) clerk: Clerk | null = null;
  @Collection(() => Entry) log: Entry[] = [];
}

@Entity()
class Notice extends Memo {
  audience = '';
}

@Entity()
class Entry {
  id = 0;
}

onEachDriver((t) => {
  async function load(configure?: (model: ModelBuilder) => void) {
    const open = await t.create([Binder, Notice], (model) => {
      model.entity(Memo).softDelete('deletedAt');
      configure?.(model);
    });
    const db = open();
    const memo = make(Notice, { code: 'first' });
    const binder = db.repository(Binder).create({ memos: [memo] });
    await db.saveChanges();
    const stored = () =>
      open().repository(Notice).ignoreFilters().where({ id: memo.id }).include('clerk').include('log').singleOrThrow();
    return { open, db, binder, memo, stored, memos: db.repository(Memo) };
  }

  describe('an edit made together with a soft delete', () => {
    test.each(['single-table', 'table-per-type', 'table-per-class'] as const)(
      'the edit is stored with owned values, references, new children and one new version, in a %s hierarchy',
      async (inheritance) => {
        const { db, memo, memos, stored } = await load((model) => model.entity(Memo, { inheritance }));
        memo.reason.text = 'spam';
        memo.remarks.push(make(Reason, { text: 'twice' }));
        memos.remove(memo);
        Object.assign(memo, { audience: 'nobody', clerk: new Clerk() });
        memo.log.push(new Entry());
        await db.saveChanges();
        expect(await stored()).toMatchObject({
          audience: 'nobody',
          reason: { text: 'spam' },
          remarks: [{ text: 'twice' }],
          clerk: { id: 1 },
          log: [{ id: 1 }],
          version: 2,
          deletedAt: memo.deletedAt,
        });
        expect(await memos.count()).toBe(0);
      },
    );

    test('the edit is stored for an orphan, which keeps its foreign key', async () => {
      const { db, binder, memo, stored } = await load();
      binder.memos.pop();
      Object.assign(memo, { code: 'orphan', binder: null });
      await db.saveChanges();
      expect(await stored()).toMatchObject({ code: 'orphan', binderId: binder.id, deletedAt: expect.any(Date) });
    });

    test('the edit may clear an optional reference, and set the time of the delete', async () => {
      const { db, memo, memos, stored } = await load();
      memo.clerk = new Clerk();
      await db.saveChanges();
      const deletedAt = new Date('2020-02-03T04:05:06Z');
      memos.remove(Object.assign(memo, { clerk: null, deletedAt }));
      await db.saveChanges();
      expect(await stored()).toMatchObject({ clerk: null, deletedAt });
    });

    test('the edit frees a unique value for a new row of the same save', async () => {
      const { db, binder, memo, memos } = await load();
      binder.memos.push(make(Memo, { code: 'first' }));
      memos.remove(Object.assign(memo, { code: 'first#gone' }));
      await db.saveChanges();
      expect(await t.rows('select code from memo order by id')).toEqual([['first#gone'], ['first']]);
    });

    test('the edit is validated by the model and by class-validator, and an unedited row is not', async () => {
      const { open, db, memo, memos } = await load();
      memos.remove(Object.assign(memo, { code: 'far too long for the rule', audience: null }));
      const { failures } = await errorOf<ValidationError>(db.saveChanges());
      expect(failures.map(({ property }) => property)).toEqual(['audience', 'code']);

      await t.rows("update memo set code = 'far too long for the rule'");
      const other = open();
      other.repository(Memo).remove(await other.repository(Memo).singleOrThrow());
      expect(await other.saveChanges()).toBe(1);
    });

    test('the edit is checked against the version, also one that was copied from a form', async () => {
      const { db, memo, memos } = await load();
      memos.remove(Object.assign(memo, { version: 7 }));
      expect(await errorOf(db.saveChanges())).toMatchObject({ name: 'ConcurrencyError' });
    });

    test('the edit cannot take a merged row out of the query filters', async () => {
      const { db, memo, memos } = await load((model) =>
        model.entity(Memo).queryFilter('own', (row) => row.code.eq('first')),
      );
      memos.remove(await memos.merge({ id: memo.id, code: 'theirs' }));
      expect(await codeOf(db.saveChanges())).toBe('outside-filters');
    });

    test('the edit is dropped when a cascade really deletes the row', async () => {
      const { db, binder, memo, memos } = await load();
      memos.remove(Object.assign(memo, { audience: null }));
      db.repository(Binder).remove(binder);
      await db.saveChanges();
      expect(await t.count('memo')).toBe(0);
    });
  });

  test('a unique value that a soft-deleted row holds is refused with advice', async () => {
    const { db, binder, memo, memos } = await load();
    memos.remove(memo);
    await db.saveChanges();
    binder.memos.push(make(Memo, { code: 'first' }));
    const error = await errorOf(db.saveChanges());
    expect(error).toMatchObject({ code: 'constraint-violated', kind: 'unique', properties: ['code'] });
    expect(error.message).toContain('A soft-deleted Memo may hold these values');
  });
});
