import { Collection, Column, Entity, Index, Key, Reference, Required, Version } from 'kindred-orm';
import { Sample } from '../database/values';
import { addStoredRows, sample, storedClasses } from '../project/stored-model';
import { make } from '../support/helpers';
import { corpus } from './corpus';

@Entity()
class Team {
  id = 0;
  @Index({ unique: true }) name = '';
  @Version() version: number;
  @Reference(() => Team) rival: Team | null = null;
  @Collection(() => Player) @Required() players: Player[] = [];
  @Collection(() => Sponsor, { joinTable: true }) sponsors: Sponsor[] = [];
}

@Entity()
class Player {
  id = 0;
  name = '';
  @Column('datetime') deletedAt: Date | null = null;
}

@Entity()
class Sponsor {
  @Key() country = '';
  @Key() code = '';
  @Column('decimal') fee = '0.00';
}

corpus('saves', async (t, record) => {
  const open = await t.create([Team, ...storedClasses], (model) => model.entity(Player).softDelete('deletedAt'));
  const db = open();
  const save = (title: string, edit: () => unknown) =>
    record(title, () => {
      edit();
      return db.saveChanges();
    });
  const [teams, sponsors] = [db.repository(Team), db.repository(Sponsor)];
  const [a, b, c, d] = ['a', 'b', 'c', 'd'].map((name) => make(Team, { name }));
  const [x, y] = ['x', 'y'].map((code) => make(Sponsor, { country: 'PT', code }));

  await save('inserting every column type and key', () => addStoredRows(db));
  await save('updating every column type', () => {
    Object.assign(db.repository(Sample).findTracked(2)!, sample);
  });
  await save('inserting one row', () => teams.add(a));
  await save('inserting a graph', () => {
    b.players.push(new Player(), new Player());
    b.sponsors.push(x, y);
    teams.add(b);
  });
  await save('inserting a cycle', () => {
    [c.rival, d.rival] = [d, c];
    teams.add(c);
  });
  await save('inserting an assigned key', () => teams.create({ id: 100, name: 'assigned' }));
  await save('updating one versioned row', () => (a.name = 'a2'));
  await save('updating several rows by a composite key', () => (x.fee = y.fee = '1.00'));
  await save('swapping unique values', () => ([a.name, b.name] = [b.name, a.name]));
  await save('unlinking and linking', () => a.sponsors.push(b.sponsors.pop()!));
  await save('soft-deleting', () => db.repository(Player).remove(b.players[0]));
  await save('deleting several rows', () => sponsors.remove([x, y]));
  await save('deleting a row that another refers to', () => teams.remove(d));
  await save('deleting by key', () => db.repository(Sample).removeByKey(1));

  await record('upsert', () =>
    open()
      .repository(Team)
      .upsert([{ name: 'b' }, { name: 'e' }], { on: ['name'] }),
  );
  await record('bulkInsert', () =>
    open()
      .repository(Sponsor)
      .bulkInsert(['p', 'q', 'r'].map((code) => ({ country: 'ES', code }))),
  );
  await record('merge', async () => {
    const other = open();
    const graph = { id: a.id, version: a.version, name: 'merged', players: [{ name: 'new' }] };
    await other.repository(Team).merge(graph, { include: ['players'] });
    await other.saveChanges();
  });
});
