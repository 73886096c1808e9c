// A concurrency token that a trigger keeps is on the entity after each save.
import { Collection, Column, ConcurrencyCheck, Entity, Index, Version, type Class } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf, make } from '../support/helpers';

@Entity()
class Remark {
  id = 0;
  pageId = 0;
}

@Entity()
class Page {
  id = 0;
  @Index({ unique: true }) title = '';
  @Column('int') @ConcurrencyCheck() token = 0;
  @Collection(() => Remark) remarks: Remark[] = [];
}

@Entity({ table: 'page' })
class VersionedPage {
  id = 0;
  @Index({ unique: true }) title = '';
  @Version() token: number;
}

onEachDriver((t) => {
  async function trigger(event: string, table: string, action: string, timing = 'after') {
    const name = `${table}_${event.split(' ')[0]}`;
    const start = `create trigger ${name} ${timing} ${event} on ${table} for each row`;
    await t.script(
      t.isPostgres
        ? `create function ${name}() returns trigger language plpgsql as 'begin ${action}; return new; end'; ${start} execute function ${name}()`
        : `${start} begin ${action}; end`,
    );
  }

  async function keepToken(timing = 'after', table = 'page') {
    const raise =
      timing === 'after' ? `update ${table} set token = token + 10 where id = new.id` : 'new.token := new.token + 10';
    for (const event of ['insert', 'update of title']) await trigger(event, table, raise, timing);
  }

  const tokens = async () => (await t.rows('select token from page order by id')).flat();

  describe.each(t.isPostgres ? ['before', 'after'] : ['after'])(
    'with a token that a trigger sets %s each write',
    (timing) => {
      test.each([Page, VersionedPage] as Class<VersionedPage>[])(
        'one context saves repeatedly, and another is stale: %p',
        async (type) => {
          const open = await t.create([type]);
          await keepToken(timing);
          const db = open();
          const pages = ['a', 'b', 'c'].map((title) => db.repository(type).create({ title }));
          const saveAll = async () => {
            await db.saveChanges();
            expect(pages.map(({ token }) => token)).toEqual(await tokens());
          };
          await saveAll();
          const other = open();
          (await other.repository(type).findOrThrow(1)).title = 'late';
          pages[0].title = 'one';
          await saveAll();
          for (const page of pages) page.title += '!';
          await saveAll();
          [pages[0].title, pages[1].title] = [pages[1].title, pages[0].title];
          await saveAll();
          expect([await db.saveChanges(), await codeOf(other.saveChanges())]).toEqual([0, 'stale-row']);
          db.repository(type).remove(pages);
          expect(await db.saveChanges()).toBe(3);
        },
      );
    },
  );

  test('a trigger that is added later is noticed, and a table without triggers costs no extra statement', async () => {
    const db = (await t.create([Page]))();
    const page = db.repository(Page).create({ id: 0 });
    await db.saveChanges();
    page.title = 'a';
    await db.saveChanges();
    expect(t.sent()).toHaveLength(2);
    await keepToken();
    page.title = 'b';
    await db.saveChanges();
    expect(page.token).toBe(10);
  });

  test('a rollback restores a token that a trigger has set', async () => {
    const db = (await t.create([Page]))();
    await keepToken();
    const page = db.repository(Page).create({});
    await db.saveChanges();
    page.title = 'edited';
    await errorOf(db.transaction(() => db.saveChanges().then(() => Promise.reject(new Error()))));
    expect(page.token).toBe(10);
    await db.saveChanges();
    expect([page.token, await tokens()]).toEqual([20, [20]]);
  });

  test('a token is read back when the trigger is on the table of the children', async () => {
    const db = (await t.create([Page]))();
    await trigger('insert', 'remark', 'update page set token = token + 1 where id = new.page_id');
    const page = db.repository(Page).create({ remarks: [new Remark(), new Remark()] });
    await db.saveChanges();
    expect(page.token).toBe(2);
    for (const title of 'ab') {
      page.remarks.push(new Remark());
      page.title = title;
      await db.saveChanges();
    }
    expect([page.token, await tokens()]).toEqual([4, [4]]);
  });

  test('a token that a trigger sets may be a shadow time that is finer than a millisecond', async () => {
    @Entity()
    class Memo {
      id = 0;
      title = '';
    }
    const db = (
      await t.create([Memo], (model) =>
        model
          .entity(Memo)
          .shadow('stamp', 'datetime', { dbType: { postgres: 'timestamptz' } })
          .concurrencyCheck('stamp' as never),
      )
    )();
    const now = t.isPostgres ? 'clock_timestamp()' : "strftime('%Y-%m-%d %H:%M:%f', 'now')";
    for (const event of ['insert', 'update of title'])
      await trigger(event, 'memo', `update memo set stamp = ${now} where id = new.id`);
    const memo = db.repository(Memo).create({});
    for (const title of 'abc') {
      memo.title = title;
      expect(await db.saveChanges()).toBe(1);
    }
    expect(db.entry(memo).property('stamp').current).toBeInstanceOf(Date);
  });

  test.each([
    ['single-table', 'post'],
    ['table-per-type', 'post'],
    ['table-per-class', 'poll'],
  ] as const)('a token that a trigger sets is read back for a subclass: %s', async (inheritance, table) => {
    @Entity({ inheritance })
    class Post {
      id = 0;
      title = '';
      @Column('int') @ConcurrencyCheck() token = 0;
    }
    @Entity()
    class Poll extends Post {
      question = '';
    }
    const db = (await t.create([Post, Poll]))();
    await keepToken('after', table);
    const poll = db.repository(Post).add(make(Poll));
    for (const title of 'abc') {
      Object.assign(poll, { title, question: title });
      await db.saveChanges();
    }
    expect(poll.token).toBe(30);
  });
});
