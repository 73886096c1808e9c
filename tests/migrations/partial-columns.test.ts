// New columns that only some rows have: those of an optional owned value, or of a subclass in a single table.
import type { ColumnOptions } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { Folder, named } from './folder';

onEachDriver((t) => {
  let folder: Folder;
  beforeEach(() => (folder = new Folder(t)));

  const [Person, Address] = [named('Person'), named('Address')];
  const required = { nullable: false };
  const people = (members: Record<string, ColumnOptions>, { nullable = true, seeds = [] as object[] } = {}) =>
    t.model([Person], (model) => {
      const person = model.entity(Person).property('id', 'int').seed(seeds);
      if (Object.keys(members).length > 0) person.owns('work', Address, { nullable });
      for (const [name, options] of Object.entries(members)) person.property(`work.${name}`, 'string', options);
    });
  const works = async (open: ReturnType<typeof people>) =>
    (await open().repository(Person).toArray()).sort((a, b) => a.id - b.id).map(({ work }) => work && { ...work });
  async function startWith(open: ReturnType<typeof people>) {
    const { name } = await folder.change(open);
    await t.script("insert into person (work_city) values ('Oslo'), (null)");
    return name;
  }

  test.each([
    ['loses its last required member', people({ city: required })],
    ['becomes optional', people({ city: {} }, { nullable: false })],
  ])('an optional owned value that %s is still present after the migration', async (_, before) => {
    const first = await startWith(before);
    const old = await works(before);
    const open = people({ city: {} });
    expect((await folder.change(open)).warnings).toEqual([expect.stringContaining('person.work_present')]);
    expect([await works(open), await folder.check()]).toEqual([[{ city: 'Oslo' }, null], []]);
    await folder.migrate({ to: first, allowDataLoss: true });
    expect(await works(before)).toEqual(old);
  });

  test('a new member of an optional owned value gets its default only in rows that have the owned value', async () => {
    await startWith(people({ city: required }));
    const open = people({ area: { ...required, default: 'north' }, city: required });
    expect((await folder.change(open)).warnings).toEqual([]);
    expect(await works(open)).toEqual([{ area: 'north', city: 'Oslo' }, null]);
  });

  test('a new optional owned value is absent from existing rows except seeds, whatever its defaults', async () => {
    await folder.change(people({}, { seeds: [{ id: 1 }, { id: 2 }] }));
    await t.script('insert into person default values');
    const work = Object.assign(new Address(), { city: 'Oslo', area: 'north' });
    const open = people(
      { city: required, area: { default: 'north' } },
      {
        seeds: [
          { id: 1, work },
          { id: 2, work: null },
        ],
      },
    );
    expect((await folder.change(open)).warnings).toEqual([]);
    expect([await works(open), await folder.check()]).toEqual([[{ city: 'Oslo', area: 'north' }, null, null], []]);
  });

  test('a new required member of an optional owned value gets a note that asks for fillSql', async () => {
    await startWith(people({ city: required }));
    const { warnings } = await folder.add(people({ city: required, area: required }));
    expect(warnings).toEqual([expect.stringMatching(/person\.work_area is required.*fillSql/)]);
  });

  test('a new required member of a subclass gets a note that asks for fillSql, unless the class is new too', async () => {
    const Pet = named('Pet');
    const [Dog, Cat] = [named('Dog', Pet), named('Cat', Pet)];
    const pets = (later: boolean) =>
      t.model([Pet, Dog], (model) => {
        model.entity(Pet).property('id', 'int');
        if (!later) return void model.entity(Dog);
        model.entity(Dog).property('tricks', 'int', required);
        model.entity(Cat).property('lives', 'int', required);
      });
    await folder.change(pets(false));
    await t.script("insert into pet (discriminator) values ('Dog'), ('Pet')");
    const { warnings, file } = await folder.add(pets(true));
    expect(warnings).toEqual([expect.stringMatching(/pet\.tricks is required.*fillSql/)]);
    const fill = `fillSql: "case when discriminator = 'Dog' then 0 end"`;
    folder.edit(file, "column: { name: 'tricks'", `${fill}, column: { name: 'tricks'`);
    await folder.migrate();
    expect(await pets(true)().repository(Dog).toArray()).toMatchObject([{ id: 1, tricks: 0 }]);
    expect(await t.rows('select tricks from pet where id = 2')).toEqual([[null]]);
  });
});
