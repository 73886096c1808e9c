import { randomUUID } from 'node:crypto';
import { Column, Entity, Key, type Class, type ColumnType } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf } from '../support/helpers';
import { Folder, named } from './folder';

onEachDriver(
  (t) => {
    test('a new seed does not move a restarted sequence backwards', async () => {
      const [folder, Receipt] = [new Folder(t), named('Receipt')];
      const seeded = (...ids: number[]) =>
        t.model(
          [Receipt],
          (model) =>
            void model
              .entity(Receipt)
              .property('id', 'int')
              .seed(ids.map((id) => ({ id }))),
        );
      const nextKey = async () => (await t.rows('insert into receipt default values returning id'))[0][0];
      await folder.change(seeded(1));
      await t.script('alter table receipt alter column id restart with 1000');
      await folder.change(seeded(1, 5));
      expect(await nextKey()).toBeGreaterThanOrEqual(1000);
      await folder.change(seeded(1, 5, 2000));
      expect(await nextKey()).toBe(2001);
    });
  },
  ['pg'],
);

onEachDriver((t) => {
  let folder: Folder;
  beforeEach(() => (folder = new Folder(t)));

  const Team = named('Team');
  const teams = (rows: Record<string, unknown>[], required = false) =>
    t.model([Team], (model) => {
      const team = model
        .entity(Team)
        .property('id', 'int')
        .property('name', 'string')
        .index(['name'], { unique: true });
      team.property('motto', 'string', { defaultSql: "'none'" });
      if (required) team.property('rank', 'int', { nullable: false });
      team.hasOne('rival', Team, { onDelete: 'restrict' }).withMany();
      team.seed(rows);
    });
  const stored = (columns = 'id, name') => t.rows(`select ${columns} from team order by id`);

  test('seeds are added, changed and removed, and other rows stay', async () => {
    await folder.change(
      teams([
        { id: 1, name: 'a' },
        { id: 2, name: 'b' },
      ]),
    );
    await t.script("insert into team (name) values ('own')");
    const { ops, name } = await folder.change(
      teams([
        { id: 1, name: 'b' },
        { id: 10, name: 'a' },
      ]),
    );
    expect(ops).toEqual(['delete', 'update', 'insert']);
    await t.script("insert into team (name) values ('later')");
    expect(await stored()).toEqual([
      [1, 'b'],
      [3, 'own'],
      [10, 'a'],
      [11, 'later'],
    ]);
    expect([name, await folder.check()]).toEqual([expect.any(String), []]);
  });

  test('seeds may refer to each other in a cycle, and be pointed at a new seed', async () => {
    await folder.change(
      teams([
        { id: 1, rivalId: 2 },
        { id: 2, rivalId: 1 },
      ]),
    );
    expect(await stored('id, rival_id')).toEqual([
      [1, 2],
      [2, 1],
    ]);
    await folder.change(teams([{ id: 1, rivalId: 3 }, { id: 3 }]));
    expect(await stored('id, rival_id')).toEqual([
      [1, 3],
      [3, null],
    ]);
    expect(await folder.check()).toEqual([]);
  });

  test('a seed that stops giving a value gets the default', async () => {
    await folder.change(teams([{ id: 1, motto: 'win' }, { id: 2 }]));
    await folder.change(teams([{ id: 1 }, { id: 2, motto: null }]));
    expect([await stored('motto'), await folder.check()]).toEqual([[['none'], [null]], []]);
  });

  test('seeds supply the values of a new required column', async () => {
    await folder.change(teams([{ id: 1 }]));
    await folder.change(teams([{ id: 1, rank: 4 }], true));
    expect(await stored('rank')).toEqual([[4]]);
  });

  test('removing a seed whose delete would cascade counts as data loss', async () => {
    const Player = named('Player');
    const model = (rows: Record<string, unknown>[]) =>
      t.model([Team], (model) => {
        model.entity(Team).property('id', 'int').seed(rows);
        model.entity(Player).property('id', 'int').hasOne('team', Team, { onDelete: 'cascade' }).withMany();
      });
    await folder.change(model([{ id: 1 }]));
    await folder.add(model([]));
    expect((await errorOf(folder.migrate())).message).toMatch(/data-loss.*seed of team.*player/s);
  });

  test('a class with a private constructor can be seeded', async () => {
    @Entity()
    class Country {
      @Key('string') code: string;
      @Column('datetime') founded: Date;
      private constructor(code: string, founded: Date) {
        [this.code, this.founded] = [code, founded];
      }
      static of = (code: string, founded: Date) => new Country(code, founded);
    }
    const [type, seed] = [Country as unknown as Class<Country>, Country.of('PT', new Date('1143-10-05'))];
    const open = t.model([type], (model) => model.entity(type).seed([seed]));
    await folder.change(open);
    expect(await open().repository(type).toArray()).toEqual([seed]);
  });

  const loaded = new Date();
  test.each<[ColumnType, () => unknown]>([
    ['datetime', () => new Date()],
    ['datetime', () => loaded],
    ['double', Date.now],
    ['uuid', randomUUID],
  ])('a %s that differs on each run is refused by name', async (type, value) => {
    const open = t.model([Team], (model) =>
      model
        .entity(Team)
        .property('id', 'int')
        .property('stamp', type)
        .seed([{ id: 1, stamp: value() }]),
    );
    expect((await errorOf(folder.add(open))).message).toMatch(/unstable-value.*Team\.stamp/);
    const defaulted = t.model([Team], (model) =>
      model.entity(Team).property('id', 'int').property('stamp', type, { default: value() }),
    );
    expect((await errorOf(folder.add(defaulted))).message).toMatch(/unstable-value.*default of Team\.stamp/);
  });
});
