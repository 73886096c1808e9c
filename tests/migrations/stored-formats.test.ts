// The fixtures are files that users have committed, and checksums that their databases hold. Never edit one.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { storedClasses } from '../project/stored-model';
import { shapeClasses } from '../project/stored-shapes';
import { onEachDriver } from '../support/drivers';
import { Folder } from './folder';
import { wholeSchema } from './whole-schema';

const fixtures = join(__dirname, '../fixtures/migrations-1');
const fixture = (name: string) => readFileSync(join(fixtures, name), 'utf8');

onEachDriver((t) => {
  test('stored migration files of format 1 give the same schema and history as when they were written', async () => {
    const open = await t.create(shapeClasses);
    const created = await wholeSchema(t);
    await open().schema.drop();
    const folder = new Folder(t);
    cpSync(fixtures, folder.directory, { recursive: true });
    await folder.migrate({ allowDataLoss: true });
    expect([await wholeSchema(t), await folder.check(open)]).toEqual([created, []]);
    expect((await t.tables()).kindred_migrations).toEqual(['name position checksum applied_at', 'key name']);
    expect(await t.rows('select position, name, checksum from kindred_migrations order by 1')).toEqual(
      JSON.parse(fixture('history.json')),
    );
    await folder.migrate({ to: '0', allowDataLoss: true });
    expect(await wholeSchema(t)).toEqual([]);
  });

  test.each([
    ['names and column types', storedClasses],
    ['shapes', shapeClasses],
  ])('a database made by a migration has no drift: %s', async (_, types) => {
    const [folder, open] = [new Folder(t), t.model(types)];
    await folder.change(open);
    expect(await open().schema.drift()).toEqual([]);
    expect(await folder.check()).toEqual([]);
  });

  test('the snapshot is written as in format 1', async () => {
    const folder = new Folder(t);
    await folder.add(t.model(storedClasses));
    await folder.add(t.model(shapeClasses));
    expect(readFileSync(join(folder.directory, 'snapshot.json'), 'utf8')).toBe(fixture('snapshot.json'));
  });
});
