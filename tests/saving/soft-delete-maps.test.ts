// A Map of soft-deleted entities whose stamp is in another table than its keys, or in several.
import { Collection, Column, Entity } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { errorOf, make } from '../support/helpers';

@Entity()
class Asset {
  id = 0;
  name = '';
  @Column('datetime') deletedAt: Date | null = null;
}

@Entity()
class Tool extends Asset {
  slot = '';
}

@Entity()
class Drill extends Tool {}

@Entity()
class Rack {
  id = 0;
  @Collection(() => Tool, { keyBy: 'slot' }) tools = new Map<string, Tool>();
}

onEachDriver((t) => {
  test.each(['table-per-type', 'table-per-class'] as const)(
    'a Map of a soft-deleted %s subclass works, and says how to free a key',
    async (inheritance) => {
      const open = await t.create([Rack, Asset, Drill], (model) =>
        model.entity(Asset, { inheritance }).softDelete('deletedAt'),
      );
      const db = open();
      const old = make(Tool, { name: 'old' });
      const rack = db.repository(Rack).create({ tools: new Map([['top', old]]) });
      await db.saveChanges();
      db.repository(Tool).remove(old);
      await db.saveChanges();

      rack.tools.set('top', make(Drill, { name: 'new' }));
      const error = await errorOf(db.saveChanges());
      expect(error.code).toBe('constraint-violated');
      expect(error.message).toContain('executeDelete({ permanently: true })');
      await open().repository(Tool).ignoreFilters().executeDelete({ permanently: true });
      await db.saveChanges();
      expect((await open().repository(Rack).include('tools').singleOrThrow()).tools.get('top')?.name).toBe('new');
    },
  );
});
