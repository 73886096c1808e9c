// Triggers that use what a migration takes away.
import type { MigrationStep } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { Folder } from './folder';

const table = (name: string, ...columns: string[]): MigrationStep => ({
  op: 'createTable',
  name,
  key: ['id'],
  generated: true,
  columns: [{ name: 'id', type: 'int' }, ...columns.map((name) => ({ name, type: 'string' as const, nullable: true }))],
});
const drop = (table: string, column: string): MigrationStep => ({
  op: 'dropColumn',
  table,
  column,
  acceptDataLoss: true,
});

onEachDriver((t) => {
  let folder: Folder;
  const triggerSql = (body: string, when = 'after') =>
    t.isPostgres
      ? `create function stamp() returns trigger language plpgsql as $$ ${body.startsWith('declare') ? '' : 'begin'} ${body}; return new; end $$;
         create trigger stamps ${when} insert on item for each row execute function stamp()`
      : `create trigger stamps after insert on item begin ${body}; end`;
  const dropTrigger: MigrationStep = {
    op: 'sql',
    sql: { postgres: 'drop trigger stamps on item', sqlite: 'drop trigger stamps' },
  };
  const write = () => t.script("insert into item (name) values ('a')");
  async function withTrigger(sql: string) {
    folder = new Folder(t);
    folder.write('1_tables', [table('item', 'name', 'date', 'line'), table('log', 'line', 'name'), { op: 'sql', sql }]);
    await folder.migrate();
  }
  async function expectRefused(step: MigrationStep) {
    folder.write('2_change', [step]);
    const error = await errorOf(folder.migrate());
    expect([error.code, error.message]).toEqual(['migration-failed', expect.stringMatching(/trigger stamps/)]);
    await write();
  }
  async function expectApplied(...steps: MigrationStep[]) {
    folder.write('2_change', steps);
    expect(await folder.migrate()).toContain('2_change');
    await write();
  }
  const setsDate = "update item set date = 'now' where id = new.id";

  test.each<[string, MigrationStep]>([
    [setsDate, drop('item', 'date')],
    ['insert into log (line) values (new.date)', drop('item', 'date')],
    ['insert into log (line) select line from item', drop('log', 'line')],
    ["update log set line = 'x' where exists (select 1 from item i where i.line = 'y')", drop('item', 'line')],
    ["delete from log where line = 'x'", drop('log', 'line')],
    ['insert into log (line) values (new.name)', { op: 'dropTable', table: 'log', acceptDataLoss: true }],
  ])('a migration is rolled back if it breaks a trigger that runs: %s', async (body, step) => {
    await withTrigger(triggerSql(body));
    await expectRefused(step);
  });

  test.each<[string, MigrationStep]>([
    ['insert into log (line) values (new.name)', drop('item', 'line')],
    [
      "update log set line = cast(cast('2020-01-01' as date) as text) || 'date' where id in (select id from item)",
      drop('item', 'date'),
    ],
    ['insert into log (name) select line from item', drop('log', 'line')],
  ])('a column can be dropped beside a trigger that only uses its name for something else: %s', async (body, step) => {
    await withTrigger(triggerSql(body));
    await expectApplied(step);
  });

  test('a column can be dropped with its trigger, also where a later migration of the same run drops the trigger', async () => {
    await withTrigger(triggerSql(setsDate));
    folder.write('3_mend', [dropTrigger]);
    await expectApplied(drop('item', 'date'));
  });

  test('a trigger that was already broken does not fail a migration', async () => {
    await withTrigger(triggerSql("update item set gone = 'now'"));
    folder.write('2_change', [drop('item', 'date')]);
    expect(await folder.migrate()).toEqual(['2_change']);
  });

  test.each<MigrationStep>([
    { op: 'renameColumn', table: 'log', column: 'line', to: 'text' },
    { op: 'renameColumn', table: 'item', column: 'date', to: 'day' },
    { op: 'renameTable', table: 'log', to: 'journal' },
  ])('a rename updates the trigger, or else is refused until the trigger is replaced: %j', async (step) => {
    await withTrigger(triggerSql('insert into log (line) values (new.date)'));
    if (!t.isPostgres) return expectApplied(step);
    await expectRefused(step);
    await expectApplied(step, {
      op: 'sql',
      sql: 'create or replace function stamp() returns trigger language plpgsql as $$ begin return new; end $$',
    });
  });

  if (!t.isPostgres) return;
  test.each([
    ['sets it in the new row', triggerSql('NEW."date" := \'now\'', 'before')],
    [
      'calls a function that sets it',
      `create function touch(key int) returns void language sql as $$ update public.item set date = 'now' where id = key $$; ${triggerSql('perform touch(new.id)')}`,
    ],
    [
      'is given its name',
      "alter table item add words tsvector; create trigger stamps before insert on item for each row execute function tsvector_update_trigger(words, 'pg_catalog.simple', date)",
    ],
  ])('a column cannot be dropped while a trigger %s', async (_, sql) => {
    await withTrigger(sql);
    await expectRefused(drop('item', 'date'));
    expect(await codeOf(folder.migrate({ allowDataLoss: true }))).toBe('migration-failed');
  });

  test.each([
    "declare date text := 'x'; begin update item set name = date where id = new.id",
    "if tg_table_name = 'other' then new.date := 'x'; end if",
  ])('a column can be dropped beside a function that does not reach it: %s', async (body) => {
    await withTrigger(triggerSql(body));
    await expectApplied(drop('item', 'date'));
  });

  test('a step with `instead` is not checked for broken triggers', async () => {
    await withTrigger(triggerSql('if false then new.name := new.date; end if'));
    await expectApplied({ ...drop('item', 'date'), instead: 'alter table item drop column date' });
  });
});
