import { Column, ConcurrencyCheck, ConcurrencyError, Entity, Key, Version, type Class } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf } from '../support/helpers';

@Entity()
class Page {
  id = 0;
  text = '';
  title = '';
  @Version() version = 0;
}
@Entity()
class Note {
  id = 0;
  text = '';
}
@Entity()
class Cell {
  @Key() sheet = '';
  @Key() place = 0;
  text = '';
  @Column('bigint') @Version() version: bigint;
}
@Entity()
class Price {
  id = 0;
  text = '';
  @Column('decimal', { precision: 30, scale: 2 }) @ConcurrencyCheck() amount = '1234567890123456789012.01';
  @Column('bigint') @ConcurrencyCheck() serial = 2n ** 60n;
  @Column('datetime') @ConcurrencyCheck() checkedAt = new Date(1000);
  @Column('string') @ConcurrencyCheck() owner: string | null = null;
  @ConcurrencyCheck() weight = 0.1 + 0.2;
}

onEachDriver((t) => {
  async function prepare<E extends object>(type: Class<E>, count: number, values: (at: number) => object = () => ({})) {
    const open = await t.create([type]);
    const [ours, other] = [open(), open()];
    const own = Array.from({ length: count }, (_, at) => ours.repository(type).create(values(at)));
    await ours.saveChanges();
    const theirs = await other.repository(type).toArray();
    const stalePlaces = async () => {
      const error = await errorOf<ConcurrencyError>(ours.saveChanges());
      expect(error).toBeInstanceOf(ConcurrencyError);
      return error.entries.map(({ entity }) => own.indexOf(entity as E)).sort((a, b) => a - b);
    };
    t.sent();
    return { ours, other, own, theirs, stalePlaces };
  }

  test('a concurrency token can be configured without a decorator', async () => {
    class Seat {
      id = 0;
      holder = 'nobody';
      note = '';
    }
    const db = (await t.create([Seat], (model) => model.entity(Seat).concurrencyCheck('holder')))();
    const seat = db.repository(Seat).create({});
    await db.saveChanges();
    await t.script("update seat set holder = 'Ada'");
    seat.note = 'free';
    expect(await errorOf(db.saveChanges())).toBeInstanceOf(ConcurrencyError);
  });

  test.each(['update', 'delete'])('a batch that is to %s many rows reports only the stale ones', async (verb) => {
    const { ours, own, stalePlaces } = await prepare(Page, 100);
    await t.script('update page set version = 2 where id in (1, 50); delete from page where id = 100');
    if (verb === 'delete') ours.repository(Page).remove(own);
    else for (const page of own) page.text = 'ours';
    expect([await stalePlaces(), t.writes()]).toEqual([[0, 49, 99], [`${verb} page`]]);
    expect([await t.rows('select distinct text from page'), await t.count('page')]).toEqual([[['']], 99]);
  });

  test.each([
    ['a save of its own', (_db, work) => work()],
    ['a transaction', (db, work) => db.transaction(work)],
  ])('without a concurrency token, edits of deleted rows are reported as stale, in %s', async (_, within) => {
    const { ours, own, stalePlaces } = await prepare(Note, 1200);
    await t.script('delete from note where id in (2, 1100)');
    for (const note of own) note.text = 'ours';
    const added = ours.repository(Note).create({ text: 'new' });
    await within(ours, async () => {
      expect(await stalePlaces()).toEqual([1, 1099]);
      expect([added.id, await ours.repository(Note).where({ text: '' }).count()]).toEqual([0, 1198]);
      for (const at of [1, 1099]) ours.entry(own[at]).state = 'detached';
      expect(await ours.saveChanges()).toBe(1199);
    });
    expect(await t.rows('select cast(count(*) as integer) from note group by text order by text')).toEqual([
      [1],
      [1198],
    ]);
  });

  test('one error names all stale entries, even across statements', async () => {
    const { ours, own, stalePlaces } = await prepare(Page, 1200);
    await t.script('update page set version = 2 where id in (1, 2, 3, 1100)');
    for (const page of own.slice(2)) page.text = 'ours';
    own[0].title = 'ours';
    ours.repository(Page).remove(own[1]);
    expect(await stalePlaces()).toEqual([0, 1, 2, 1099]);
  });

  test('a conflict in a batch undoes only that save, and the next one writes each row once', async () => {
    const { ours, other, own, theirs, stalePlaces } = await prepare(Page, 4);
    theirs[2].text = 'theirs';
    await other.saveChanges();
    await ours.transaction(async () => {
      own[0].title = 'kept';
      await ours.saveChanges();
      for (const page of own.slice(1)) page.text = 'ours';
      ours.repository(Page).create({ text: 'new' });
      expect(await stalePlaces()).toEqual([2]);
      await ours.entry(own[2]).reload();
      expect(await ours.saveChanges()).toBe(3);
    });
    expect(await t.rows('select title, text, version from page order by id')).toEqual([
      ['kept', '', 2],
      ['', 'ours', 2],
      ['', 'theirs', 2],
      ['', 'ours', 2],
      ['', 'new', 1],
    ]);
  });

  test('each row of a batch is checked against its own version, under a composite key too', async () => {
    const { ours, other, own, theirs, stalePlaces } = await prepare(Cell, 4, (at) => ({
      sheet: `${at >> 1}`,
      place: at % 2,
    }));
    own[0].text = 'first';
    await ours.saveChanges();
    theirs.find(({ sheet, place }) => sheet === '1' && place === 0).text = 'theirs';
    await other.saveChanges();
    for (const cell of own) cell.text = 'ours';
    expect([await stalePlaces(), own.map(({ version }) => version)]).toEqual([[2], [2n, 1n, 1n, 1n]]);
  });

  test('the smallest change to a concurrency token is a conflict', async () => {
    const changes: Partial<Price>[] = [
      { amount: '1234567890123456789012.02' },
      { serial: 2n ** 60n + 1n },
      { checkedAt: new Date(1001) },
      { owner: '' },
      { weight: 0.3 },
    ];
    const { ours, other, own, theirs, stalePlaces } = await prepare(Price, 7);
    for (const price of theirs) Object.assign(price, changes[price.id - 2]);
    await other.saveChanges();
    for (const price of own) price.text = 'ours';
    expect(await stalePlaces()).toEqual([1, 2, 3, 4, 5]);

    for (const price of own.slice(1, 6)) await ours.entry(price).reload();
    expect(await ours.saveChanges()).toBe(2);
  });

  test('an edited concurrency token is compared by the value that was loaded', async () => {
    const { ours, other, own, theirs, stalePlaces } = await prepare(Price, 1);
    own[0].owner = theirs[0].owner = 'same';
    await other.saveChanges();
    expect([await stalePlaces(), ours.entry(own[0]).state]).toEqual([[0], 'modified']);
  });

  test('a version copied from a form is the one that is checked', async () => {
    const { ours, own, stalePlaces } = await prepare(Page, 1);
    own[0].text = 'second';
    await ours.saveChanges();
    Object.assign(own[0], { text: 'from the form', version: 1 });
    expect(await stalePlaces()).toEqual([0]);
  });
});
