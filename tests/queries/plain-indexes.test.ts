// SQLite files from Kindred 0.1.1 and from other tools have plain indexes only, and values in any form.
import { Column, Entity, Index, Key, when } from 'kindred-orm';
import { onEachDriver, sqliteDrivers } from '../support/drivers';
import { codeOf } from '../support/helpers';
import { QueryPlans } from '../support/query-plans';

@Entity()
class Visit {
  id = 0;
  @Index() at = new Date(0);
  @Index() @Column('uuid') device: string | null = null;
  @Index() @Column('decimal') price = '0';
}

const uuidOf = (digit: string) => `${digit.repeat(8)}-0000-4000-8000-00000000abcd`;

onEachDriver(
  (t) => {
    const plans = new QueryPlans(t);

    async function visits(collation = 'collate nocase') {
      await t.script(`create table visit (id integer primary key, at text, device text ${collation}, price text not null);
        create index ix_visit_at on visit (at); create index ix_visit_device on visit (device);
        create index ix_visit_price on visit (price)`);
      const rows = Array.from({ length: 24 }, (_, n) => {
        const [day, device] = [`2024-03-${10 + ((n * 7) % 20)}`, uuidOf('19abcf'[n % 6])];
        const at = [`${day} 01:00:00`, `${day}T23:00:00-08:00`, `${day}T00:30:00+14:00`][n % 3];
        const spelt = [device, device.toUpperCase(), device.replaceAll('-', ''), device.toUpperCase()][n % 4];
        return n % 11 === 5 ? `('${at}', null, '${n}.50')` : `('${at}', '${n < 12 ? spelt : device}', '${n}.50')`;
      });
      await t.script(`insert into visit (at, device, price) values ${rows.join()}`);
      return t.model([Visit])(plans.options);
    }

    test.each(['collate nocase', ''])(
      'skip and take on a sorted query give a slice of the whole order (%s)',
      async (collation) => {
        const all = (await visits(collation)).repository(Visit);
        for (const name of ['at', 'device'] as const) {
          const orders = [
            all.orderBy((visit) => visit[name].asc()),
            all.orderBy((visit) => visit[name].desc()),
            all.orderBy((visit) => visit[name].asc().nullsFirst()),
            all.orderBy((visit) => visit[name].desc().nullsLast()),
          ];
          for (const ids of orders.map((order) => order.select(({ id }) => id))) {
            const whole = await ids.toArray();
            for (let count = 0; count <= 25; count++) {
              expect(await ids.take(count).toArray()).toEqual(whole.slice(0, count));
              expect(await ids.skip(count).take(2).toArray()).toEqual(whole.slice(count, count + 2));
            }
          }
        }
      },
    );

    test('the first rows by a date or an optional UUID come from the plain index, also after skip', async () => {
      const all = (await visits()).repository(Visit);
      for (const name of ['at', 'device'] as const) {
        for (const sorted of [all.orderBy(name), all.orderBy(name, 'desc'), all.orderBy(name, 'desc').skip(4)]) {
          const plan = await plans.of(() => sorted.take(2).toArray());
          expect([plan, plans.seeks(plan, `ix_visit_${name}`)]).toEqual([plan, true]);
        }
      }
    });

    test('ensureSortIndexes lets a sort use an index, changes no value, and causes no drift', async () => {
      const db = await visits();
      const before = [await t.rows('select * from visit'), await db.schema.drift()];
      await db.schema.ensureSortIndexes();
      await db.schema.ensureSortIndexes();
      expect([await t.rows('select * from visit'), await db.schema.drift()]).toEqual(before);
      for (const name of ['at', 'price'] as const) {
        const plan = await plans.of(() => db.repository(Visit).orderBy(name, 'desc').toArray());
        expect([plan, plans.walks(plan, `ix_visit_${name}#sorted`)]).toEqual([plan, true]);
      }
    });

    test.each([
      ['uuid', uuidOf('a'), uuidOf('a').replaceAll('-', '')],
      ['uuid', uuidOf('a'), uuidOf('a').toUpperCase()],
      ['datetime', new Date('2024-03-01T14:00:00Z'), '2024-03-01T14:00:00Z'],
      ['decimal', '1.50', '1.5'],
    ] as const)('upsert and merge find a %s key in a form that is not declared', async (type, id, stored) => {
      class Keyed {
        @Key(type) id!: string | Date;
        note = '';
      }
      await t.script(`create table keyed (id text primary key, note text); insert into keyed values ('${stored}', '')`);
      const db = t.model([Keyed])();
      await db.repository(Keyed).upsert({ id, note: 'upserted' });
      expect(await t.rows('select * from keyed')).toEqual([[stored, 'upserted']]);
      await db.repository(Keyed).merge({ id, note: 'merged' });
      await db.saveChanges();
      expect(await t.rows('select * from keyed')).toEqual([[stored, 'merged']]);
    });

    test('an equality that is used as a value fails on bytes in a text column', async () => {
      @Entity()
      class Label {
        id = 0;
        text = '';
      }
      const labels = (await t.create([Label]))().repository(Label);
      await t.script("insert into label (text) values (cast('keep' as blob))");
      for (const others of [
        labels.where(({ text }) => text.eq('keep').eq(false)),
        labels.where(({ text }) => when(text.eq('keep'), 1, 2).eq(2)),
      ])
        expect(await codeOf(others.executeDelete())).toBe('stored-value-mismatch');
      expect(await t.count('label')).toBe(1);
    });
  },
  [...sqliteDrivers],
);
