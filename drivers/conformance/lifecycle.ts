import assert from 'node:assert/strict';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sql, type MigrationStep } from '../../index';
import { assertSame, type Check } from './context';

export const lifecycleChecks: Record<string, Check> = {
  async 'database.knex reads, writes and rolls back on the same database'(open, { knex }) {
    await knex('team').insert({ name: 'a', score: 1 });
    assertSame(await knex('team').where({ score: 1 }).update({ score: 2 }), 1);
    const failing = knex.transaction(async (transaction) => {
      await transaction('team').delete();
      throw new Error('on purpose');
    });
    await assert.rejects(failing, { message: 'on purpose' });
    assertSame({ ...(await knex('team').first<object>('name', 'score')) }, { name: 'a', score: 2 });
    assertSame(await open().teamNames(), ['a']);
  },

  async 'closing waits for a call under way, and refuses later ones'(open, database) {
    const db = open();
    const saving = db.transaction(() => db.addTeams('a'));
    await Promise.all([saving, database.close()]);
    assertSame((await saving)[0]!.id, 1);
    await assert.rejects(open().teams.count(), { code: 'database-closed' });
  },
};

const NOTES: MigrationStep[] = [
  {
    op: 'createTable',
    name: 'note',
    columns: [
      { name: 'id', type: 'int' },
      { name: 'text', type: 'string', nullable: true },
    ],
    key: ['id'],
  },
  { op: 'insert', table: 'note', rows: [{ id: 1, text: null }] },
];

async function withMigrations(all: MigrationStep[][], work: (directory: string) => Promise<void>): Promise<void> {
  const directory = await mkdtemp(join(tmpdir(), 'kindred-conformance-'));
  try {
    for (const [at, up] of all.entries())
      await writeFile(join(directory, `${at + 1}_step.cjs`), `module.exports = ${JSON.stringify({ format: 1, up })};`);
    await work(directory);
  } finally {
    await rm(directory, { recursive: true });
  }
}

export const migrationChecks: Record<string, Check> = {
  async 'the tables that a model creates are read back without drift, and can be dropped'(open) {
    assertSame(await open().schema.ensureCreated(), true);
    assertSame(await open().schema.drift(), []);
    await open().schema.drop();
    await assert.rejects(open().teams.count(), { code: 'database-failure' });
  },

  'migrations run once, and keep the rows of a table that they alter': (open) =>
    withMigrations(
      [
        NOTES,
        [
          { op: 'alterColumn', table: 'note', column: { name: 'text', type: 'string' }, fill: 'a' },
          { op: 'sql', sql: "update note set text = text || 'b'; update note set text = text || 'c'" },
        ],
      ],
      async (directory) => {
        assertSame(await open().schema.migrate({ directory }), ['1_step', '2_step']);
        assertSame(await open().schema.migrate({ directory }), []);
        assertSame(await open().query(sql`select id, text from note`), [{ id: 1, text: 'abc' }]);
      },
    ),

  'a migration that fails leaves nothing behind': (open) =>
    withMigrations([[...NOTES, { op: 'sql', sql: 'delete from missing' }]], async (directory) => {
      await assert.rejects(open().schema.migrate({ directory }), { code: 'migration-failed' });
      await assert.rejects(open().query(sql`select id from note`), { code: 'database-failure' });
    }),
};
