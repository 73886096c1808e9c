import { Column, Entity, Owned } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { make } from '../support/helpers';

@Owned()
class Spot {
  @Column('int') floor: number | null = null;
}

@Owned()
class Site {
  @Column({ enum: ['Oslo', 'Rome'] }) city = 'Oslo';
  desk = new Spot();
  @Owned(() => Spot) locker: Spot | null = null;
}

@Entity()
class Clerk {
  id = 0;
  @Owned(() => Site) work: Site | null = null;
  @Owned(() => Site) former: Site | null = null;
  @Owned(() => Site, { storage: 'json' }) wish: Site | null = null;
  @Owned(() => Site, { storage: 'json' }) offer: Site | null = null;
}

onEachDriver((t) => {
  const sites = [
    make(Site, { city: 'Oslo', desk: make(Spot, { floor: 1 }) }),
    make(Site, { city: 'Rome', desk: make(Spot, { floor: 1 }) }),
    make(Site, { city: 'Rome', locker: new Spot() }),
    null,
  ];

  async function clerks() {
    const open = await t.create([Clerk]);
    const db = open();
    for (const site of sites) db.repository(Clerk).create({ work: site, wish: site, former: sites[2] });
    await db.saveChanges();
    return open().repository(Clerk).orderBy('id');
  }

  test('distinct() compares a nested owned value by its own members, whatever the value around it holds', async () => {
    const all = await clerks();
    const desks = all.select((c) => c.work.desk);
    expect(await desks.distinct().toArray()).toEqual([{ floor: 1 }, { floor: null }, null]);
    expect(await desks.union(desks).count()).toBe(3);
    const lockers = all.groupBy((c) => c.work.locker).select((g) => [g.key, g.count()]);
    expect(await lockers.toArray()).toEqual([
      [null, 3],
      [{ floor: null }, 1],
    ]);
  });

  test('executeUpdate copies one owned value to another, also a missing one', async () => {
    const all = await clerks();
    await all.executeUpdate((c) => ({ former: c.work, offer: c.wish }));
    expect(await all.select((c) => [c.former, c.offer]).toArray()).toEqual(sites.map((site) => [site, site]));
  });
});
