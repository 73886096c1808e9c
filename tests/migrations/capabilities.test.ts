// Migrations on a dialect that lacks transactional DDL or partial indexes.
import type { MigrationStep } from 'kindred-orm';
import { servicesOf } from '../../lib/database/database';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { Folder, named } from './folder';

onEachDriver((t) => {
  let folder: Folder;
  beforeEach(() => (folder = new Folder(t)));
  afterEach(() => jest.restoreAllMocks());

  const Note = named('Note');
  const notes = (where?: string) =>
    t.model([Note], (model) => model.entity(Note).property('id', 'int').index(['id'], { name: 'ix_id', where }));
  const withoutCapability = (capability: 'transactionalDdl' | 'partialIndexes') =>
    jest.replaceProperty(servicesOf(t.database).dialect.capabilities, capability, false);
  const columns = [{ name: 'id', type: 'int' }] as const;
  const createNote: MigrationStep = { op: 'createTable', name: 'note', columns, key: ['id'] };
  const tableNames = async () => Object.keys(await t.tables()).filter((name) => name !== 'kindred_migrations');

  describe('a dialect without partial indexes', () => {
    const index = { name: 'ix_id', columns: ['id'], where: 'id > 0' };
    beforeEach(() => withoutCapability('partialIndexes'));

    test('refuses a partial index in ensureCreated(), and creates an ordinary index', async () => {
      const error = await errorOf(notes('id > 0')().schema.ensureCreated());
      expect([error.code, error.message]).toEqual(['invalid-argument', expect.stringMatching(/ix_id.*partial/)]);
      expect(await tableNames()).toEqual([]);
      expect(await notes()().schema.ensureCreated()).toBe(true);
    });

    test.each<[string, MigrationStep]>([
      ['createIndex', { op: 'createIndex', table: 'note', ...index }],
      ['createTable', { op: 'createTable', name: 'other', columns, key: [], indexes: [index] }],
    ])('refuses a partial index in a %s step before any migration runs', async (_, step) => {
      folder.write('1_note', [createNote]);
      folder.write('2_index', [step]);
      expect(await codeOf(folder.migrate())).toBe('invalid-argument');
      expect(await tableNames()).toEqual([]);
    });
  });

  describe('a dialect without transactional DDL', () => {
    beforeEach(() => withoutCapability('transactionalDdl'));

    test('refuses ensureCreated() inside a transaction, which creating a table would commit', async () => {
      const db = notes()();
      expect(await codeOf(db.transaction(() => db.schema.ensureCreated()))).toBe('invalid-argument');
      expect(await db.schema.ensureCreated()).toBe(true);
    });

    test('writes a script that has no transaction', async () => {
      folder.write('1_note', [createNote]);
      const script = await folder.script();
      expect(script).toContain('create table "note"');
      expect(script).not.toMatch(/^(begin|commit);/m);
    });

    if (t.isPostgres) {
      test('migrates and drops without a transaction, and says that the steps before a failure remain', async () => {
        folder.write('1_note', [createNote, { op: 'sql', sql: 'select * from nowhere' }]);
        const error = await errorOf(folder.migrate());
        expect([error.code, error.message]).toEqual(['migration-failed', expect.stringContaining('steps remain')]);
        expect([await tableNames(), await folder.states()]).toEqual([['note'], ['pending']]);

        await notes()().schema.drop();
        folder.write('1_note', [createNote]);
        expect(await folder.migrate()).toEqual(['1_note']);
      });
    } else {
      test('refuses to migrate when it has no lock to keep other migrations out', async () => {
        folder.write('1_note', [createNote]);
        const error = await errorOf(folder.migrate());
        expect([error.code, error.message]).toEqual(['invalid-argument', expect.stringContaining('migration lock')]);
        expect(await tableNames()).toEqual([]);
      });
    }
  });
});
