// Saves on a dialect that lacks RETURNING or UPDATE … FROM.
import { Column, ConcurrencyCheck, Entity, type ConcurrencyError } from 'kindred-orm';
import { servicesOf } from '../../lib/database/database';
import { onEachDriver } from '../support/drivers';
import { errorOf } from '../support/helpers';

@Entity()
class Page {
  id = 0;
  title = '';
  @Column('int') @ConcurrencyCheck() edition = 0;
}

onEachDriver((t) => {
  afterEach(() => jest.restoreAllMocks());

  /** Three loaded pages, in a context whose dialect lacks the capability. */
  async function loadWithout(capability: 'returning' | 'updateFrom') {
    const open = await t.create([Page]);
    await t.script("insert into page (title, edition) values ('a', 0), ('b', 0), ('c', 0)");
    jest.replaceProperty(servicesOf(t.database).dialect.capabilities, capability, false);
    const db = open();
    const repository = db.repository(Page);
    return { db, repository, pages: await repository.toArray() };
  }

  describe.each(['returning', 'updateFrom'] as const)('a dialect without %s', (capability) => {
    test('saves several edits with one update for each row', async () => {
      const { db, pages } = await loadWithout(capability);
      for (const page of pages) page.title += '!';
      expect(await db.saveChanges()).toBe(3);
      expect(t.writes()).toEqual(['update page', 'update page', 'update page']);
      expect(await t.rows('select title from page order by id')).toEqual([['a!'], ['b!'], ['c!']]);
    });

    test.each(['update', 'delete'])('names the stale row among several to %s', async (kind) => {
      const { db, repository, pages } = await loadWithout(capability);
      await t.script('update page set edition = 1 where id = 2');
      if (kind === 'delete') repository.remove(pages);
      else for (const page of pages) page.title += '!';
      const error = await errorOf<ConcurrencyError>(db.saveChanges());
      expect(error.entries.map(({ entity }) => entity)).toEqual([pages[1]]);
      expect(await t.rows('select title from page order by id')).toEqual([['a'], ['b'], ['c']]);
    });
  });

  test('a dialect without returning still reads the concurrency token that a trigger sets', async () => {
    const { db, pages } = await loadWithout('returning');
    const start = 'create trigger next_edition after update of title on page for each row';
    const action = 'update page set edition = 7 where id = new.id';
    await t.script(
      t.isPostgres
        ? `create function next_edition() returns trigger language plpgsql as 'begin ${action}; return new; end'; ${start} execute function next_edition()`
        : `${start} begin ${action}; end`,
    );
    pages[0].title = 'edited';
    await db.saveChanges();
    expect(pages[0].edition).toBe(7);
  });

  test('a dialect without returning refuses an insert that needs a generated key, and names the capability', async () => {
    const { db, repository } = await loadWithout('returning');
    repository.create({ title: 'd' });
    const error = await errorOf(db.saveChanges());
    expect([error.code, error.message]).toEqual(['invalid-operand', expect.stringContaining('lacks returning')]);
    expect(await t.count('page')).toBe(3);
  });
});
