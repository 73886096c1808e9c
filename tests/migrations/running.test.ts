// The record of migrations, and the files that they are read from.
import { copyFileSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { MigrationStep } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { compile, Folder, named, temporaryFolder } from './folder';
import { wholeSchema } from './whole-schema';

onEachDriver((t) => {
  let folder: Folder;
  beforeEach(() => (folder = new Folder(t)));

  const Note = named('Note');
  const notes = (...members: string[]) =>
    t.model([Note], (model) => {
      const note = model.entity(Note).property('id', 'int');
      for (const name of members) note.property(name, 'string', { nullable: !name.startsWith('required') });
    });
  const sql = (text: string): MigrationStep => ({ op: 'sql', sql: text });
  const columns = async () => (await t.tables()).note[0];
  const snapshot = (of = folder) => readFileSync(join(of.directory, 'snapshot.json'), 'utf8');

  function compiled() {
    const directory = temporaryFolder();
    for (const file of readdirSync(folder.directory).filter((name) => name.endsWith('.ts'))) {
      const stem = join(directory, basename(file, '.ts'));
      writeFileSync(`${stem}.js`, compile(readFileSync(join(folder.directory, file), 'utf8')));
      for (const extension of ['.d.ts', '.js.map']) writeFileSync(stem + extension, 'not a migration');
    }
    return directory;
  }

  test('schema.migrate() runs compiled files, which count as the same migrations', async () => {
    const first = await folder.change(notes());
    const second = await folder.add(notes('text'));
    const [{ schema }, directory] = [notes('text')(), compiled()];
    expect(await schema.migrate({ directory })).toEqual([second.name]);
    expect([await schema.migrate({ directory }), await folder.states()]).toEqual([[], ['applied', 'applied']]);
    expect(await codeOf(schema.migrate({ directory, to: first.name }))).toBe('data-loss');
    expect(await schema.migrate({ directory, to: first.name, allowDataLoss: true })).toEqual([second.name]);
    expect(await columns()).toBe('id');
  });

  test('migrate() refuses a wrong folder, name or option, and a call inside a transaction', async () => {
    await folder.add(notes(), 'first');
    const [db, directory] = [notes()(), compiled()];
    expect(await codeOf(db.schema.migrate({ directory: join(directory, 'none') }))).toBe('no-migrations');
    expect((await errorOf(db.schema.migrate({ directory, to: 'frist' }))).message).toContain("Did you mean 'first'?");
    expect(await codeOf(db.schema.migrate({ directory, alowDataLoss: true } as never))).toBe('unknown-option');
    expect(await codeOf(db.transaction(() => db.schema.migrate({ directory })))).toBe('invalid-argument');
    for (const name of ['', '../up', 'a.b']) expect(await codeOf(folder.add(notes(), name))).toBe('invalid-argument');
    expect(await t.tables()).toEqual({});
  });

  test('changing comments, line endings, `down` or acceptDataLoss leaves the checksum as it is', async () => {
    await folder.change(notes('text'));
    const steps = (end: string) => [sql(`select 1;${end}select 2`)];
    folder.write('30000101000000_lines', steps('\n'));
    const { file } = await folder.change(notes(), { allowDataLoss: true });
    folder.write('30000101000000_lines', steps('\r\n'), { down: [] });
    folder.edit(file, 'acceptDataLoss: false', 'acceptDataLoss: true /* agreed */');
    writeFileSync(file, `\uFEFF${readFileSync(file, 'utf8').replaceAll('\n', '\r\n')}`);
    expect(await folder.states()).toEqual(['applied', 'applied', 'applied']);
  });

  test('an edited migration is reported, and its message tells how to accept it', async () => {
    const { file } = await folder.change(notes());
    folder.edit(file, 'up: [', "up: [{ op: 'sql', sql: 'select 1' },");
    await folder.add(notes('text'));
    const error = await errorOf(folder.migrate());
    expect([error.code, await folder.states()]).toEqual(['migration-edited', ['edited', 'pending']]);
    await t.script(/update .*/.exec(error.message)![0]);
    expect(await folder.migrate()).toHaveLength(1);
  });

  test('an older program starts on a newer database, but does not migrate it', async () => {
    await folder.change(notes());
    rmSync((await folder.change(notes('text'))).file);
    expect([await folder.migrate(), await folder.states()]).toEqual([[], ['applied', 'missing']]);
    folder.write('30000101000000_other', []);
    expect(await codeOf(folder.migrate())).toBe('migration-missing');
  });

  describe('two branches', () => {
    async function merged(theirs: string, ours: string) {
      const first = await folder.change(notes());
      const branch = new Folder(t);
      copyFileSync(first.file, join(branch.directory, basename(first.file)));
      const late = await branch.add(notes(theirs), 'a');
      const own = await folder.add(notes(ours), 'b');
      await folder.migrate();
      copyFileSync(late.file, join(folder.directory, basename(late.file)));
      return { first, late, own };
    }

    test('a migration that is merged late runs, and is reverted first', async () => {
      const { first, late, own } = await merged('requiredText', 'title');
      expect(await folder.states()).toEqual(['applied', 'pending', 'applied']);
      expect([await folder.migrate(), await columns()]).toEqual([[late.name], 'id title? required_text']);
      expect(await folder.migrate({ to: first.name, allowDataLoss: true })).toEqual([late.name, own.name]);
    });

    test('the check says how to repair snapshot.json, whatever the merge left in it', async () => {
      await merged('text', 'title');
      writeFileSync(join(folder.directory, 'snapshot.json'), `<<<<<<< ours\n${snapshot()}`);
      expect(await folder.check(notes('text', 'title'))).toEqual([expect.stringContaining('migration add merge')]);
      expect((await folder.add(notes('text', 'title'), 'merge')).steps).toBe(0);
      expect(await folder.check()).toEqual([]);
    });

    test('the same change on both branches is a migration conflict', async () => {
      await merged('text', 'text');
      expect(await folder.check()).toEqual([expect.stringMatching(/already has the column 'text'.*two branches/s)]);
      expect(await codeOf(folder.migrate())).toBe('migration-conflict');
    });
  });

  test('the check lists the changes of the model that no migration makes', async () => {
    await folder.add(notes());
    expect(await folder.check(notes('text'))).toEqual([expect.stringMatching(/migration add.*addColumn note\.text/s)]);
  });

  test('the snapshot does not depend on the order of members', async () => {
    const other = new Folder(t);
    await folder.add(notes('a', 'b'));
    await other.add(notes('b', 'a'));
    expect(snapshot()).toBe(snapshot(other));
  });

  test('removing the last migration restores the snapshot, and is refused once it has run', async () => {
    await folder.change(notes());
    const before = snapshot();
    writeFileSync((await folder.add(notes('text'))).file, 'throw new Error("broken")');
    await folder.remove();
    expect([snapshot(), await codeOf(folder.remove())]).toEqual([before, 'migration-applied']);
    await folder.remove({ force: true });
    expect(readdirSync(folder.directory)).toEqual([]);
  });

  test('a script does what migrating does, up and down', async () => {
    const first = await folder.add(notes('text'));
    await folder.add(notes('requiredText'));
    await folder.migrate({ allowDataLoss: true });
    const migrated = await wholeSchema(t);
    await t.clear();
    const script = await folder.script();
    expect(script).toMatch(/^-- Can lose data: .*note\.text/m);
    await t.script(script);
    expect([await wholeSchema(t), await folder.states()]).toEqual([migrated, ['applied', 'applied']]);
    await t.script(
      await folder.script({ from: (await folder.add(notes('requiredText'), 'last')).name, to: first.name }),
    );
    expect([await columns(), await folder.states()]).toEqual(['id text?', ['applied', 'pending', 'pending']]);
  });

  test('a SQL step runs all its statements, whatever they hold', async () => {
    await folder.add(notes('text'));
    const trigger = {
      sqlite:
        'create trigger loud after insert on note begin update note set text = case when 1 then upper(text) end; end; -- ;',
      postgres: `create function loud() returns trigger language plpgsql as $f$ begin new.text = upper(new.text); return new; end $f$;
        create trigger loud before insert on note for each row execute function loud()`,
    };
    folder.write('30000101000000_sql', [
      { op: 'sql', sql: trigger },
      sql("insert into note (text) values ('a;''?'); /* ; */ insert into note (text) values ('--b')"),
    ]);
    await folder.migrate();
    expect(await t.rows('select text from note order by id')).toEqual([["A;'?"], ['--B']]);
    expect(await codeOf(folder.migrate({ to: '0', allowDataLoss: true }))).toBe('irreversible-migration');
  });

  test('`instead` replaces the SQL of a step, and the step still changes the snapshot', async () => {
    await folder.change(notes());
    const { file } = await folder.add(notes('text'));
    folder.edit(
      file,
      "op: 'addColumn',",
      "op: 'addColumn', instead: \"alter table note add text text default 'own'\",",
    );
    await folder.migrate();
    await t.script('insert into note default values');
    expect([await t.rows('select text from note'), await folder.check()]).toEqual([[['own']], []]);
  });

  test.each<[unknown, RegExp]>([
    [{ op: 'dropColum' }, /invalid-migration.*up\[0\].*Did you mean 'dropColumn'/],
    [{ op: 'delete', table: 'note' }, /up\[0\]\.where must be an object/],
    [{ op: 'addColumn', table: 'note', column: { name: 'a', type: 'int', nulable: true } }, /Did you mean 'nullable'/],
    [{ op: 'createIndex', table: 'note', name: 'i', columns: ['id'], concurrently: true }, /transaction: false/],
    [{ op: 'insert', table: 'note', rows: [{ id: 'one' }] }, /value for id is not of the type int/],
    [{ op: 'dropTable', table: 'notes' }, /Did you mean 'note'/],
    [{ op: 'sql', sql: 'select 1; commit' }, /transaction already/],
    [{ op: 'sql', sql: 'delete from note', acceptDataLoss: false }, /data-loss/],
  ])('the step %j is refused before anything runs', async (step, message) => {
    await folder.add(notes());
    folder.write('30000101000000_bad', [step as MigrationStep]);
    expect([(await errorOf(folder.migrate())).message, await t.tables()]).toEqual([expect.stringMatching(message), {}]);
  });

  test('text in a file that is not UTF-8 is refused, and a comment there is not', async () => {
    await folder.change(notes('text'));
    const file = folder.write('30000101000000_names', [sql("insert into note (text) values ('Müller')")]);
    const source = `// für später\n${readFileSync(file, 'utf8')}`;
    writeFileSync(file, source, 'latin1');
    expect((await errorOf(folder.migrate())).message).toMatch(/invalid-migration.*Save it as UTF-8/);
    writeFileSync(file, source.replace('Müller', 'M\\u00fcller'), 'latin1');
    await folder.migrate();
    expect(await t.rows('select text from note')).toEqual([['Müller']]);
  });

  test('a migration file of a later format is refused', async () => {
    folder.write('1_future', [], { format: 2 as 1 });
    expect((await errorOf(folder.migrate())).message).toContain('later version');
  });

  test('a migration may do without a transaction, to build an index concurrently', async () => {
    await folder.change(notes('text'));
    await t.script("insert into note (text) values ('a'), ('a')");
    const index = { op: 'createIndex', table: 'note', name: 'ux', columns: ['text'], unique: true } as const;
    folder.write('30000101000000_index', [{ ...index, concurrently: true }], { transaction: false });
    expect(await codeOf(folder.migrate())).toBe('migration-failed');
    await t.script('delete from note where id = 2');
    const directory = compiled();
    const runs = [1, 2, 3].map(() => notes()({}, t.connect()).schema.migrate({ directory }));
    expect((await Promise.all(runs)).flat()).toEqual(['30000101000000_index']);
    expect((await t.tables()).note).toContain('unique text');
  });

  // A PostgreSQL connection remembers that it did not find a table, and waiting for the lock does not make it forget.
  test.each(['migrate', 'ensureCreated'] as const)(
    'when several contexts call %s on an empty database at once, the later ones see what the first has made',
    async (call) => {
      await folder.add(notes('text'));
      const directory = compiled();
      const schemas = [1, 2, 3].map(() => notes('text')({}, t.connect()).schema);
      for (let round = 0; round < 5; round++) {
        const made = await Promise.all(
          schemas.map(async (schema) =>
            call === 'migrate' ? (await schema.migrate({ directory })).length > 0 : schema.ensureCreated(),
          ),
        );
        expect(made.sort()).toEqual([false, false, true]);
        await t.script('drop table note; drop table if exists kindred_migrations');
      }
    },
  );

  test('names and values with special characters never become code in the migration file', async () => {
    const odd = 'a\'"`${b}\\ */\n\u2028throw 1; //?';
    const model = (...names: string[]) =>
      t.model([Note], (model) => {
        const note = model.entity(Note, { table: odd }).property('id', 'int');
        for (const [at, name] of names.entries()) note.property(`m${at}`, 'string', { name, default: odd });
        note.seed([{ id: 1 }]);
      });
    await folder.change(model('__proto__', 'constructor', odd));
    expect(await folder.check()).toEqual([]);
    await folder.change(model('__proto__', 'constructor'), { allowDataLoss: true });
    expect(await model('__proto__', 'constructor')().repository(Note).toArray()).toEqual([{ id: 1, m0: odd, m1: odd }]);
  });
});
