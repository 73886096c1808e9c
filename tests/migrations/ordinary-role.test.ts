// A role that was given a schema to work in, and may create no other.
import { onEachDriver } from '../support/drivers';
import { Folder, named } from './folder';

onEachDriver(
  (t) => {
    const Item = named('Item');
    const open = t.model([Item], (model) => {
      model
        .entity(Item, { schema: 'shop' })
        .property('id', 'int')
        .seed([{ id: 5 }]);
    });
    const role = () => new URL(t.location).pathname.slice(1);
    const nextKey = async () => (await t.rows('insert into shop.item default values returning id'))[0][0];
    beforeEach(async () => {
      await t.script('create schema shop');
      await t.administer(`revoke create on database ${role()} from ${role()};
        create schema other; create table other.secret (id int generated always as identity primary key)`);
    });
    afterEach(() => t.administer(`grant create on database ${role()} to ${role()}; drop schema other cascade`));

    test('ensureCreated and drift work in a schema that exists, beside one that the role may not use', async () => {
      expect(await open().schema.ensureCreated()).toBe(true);
      expect([await open().schema.drift(), await nextKey()]).toEqual([[], 6]);
    });

    test('migrations run in a schema that exists, also where the role may no longer create the history table', async () => {
      const folder = new Folder(t);
      await folder.change(open);
      await folder.migrate({ to: '0', allowDataLoss: true });
      await t.administer(`revoke create on schema public from ${role()}`);
      await folder.migrate();
      expect([await open().schema.drift(), await nextKey()]).toEqual([[], 6]);
    });
  },
  ['pg'],
);
