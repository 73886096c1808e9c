import { cpSync } from 'node:fs';
import { join } from 'node:path';
import type { MigrationStep } from 'kindred-orm';
import { Folder } from '../migrations/folder';
import { storedClasses } from '../project/stored-model';
import { shapeClasses } from '../project/stored-shapes';
import { corpus } from './corpus';

const table = 'item';

// One of each operation, in an order in which they can run.
const steps: { [Op in MigrationStep['op']]: Omit<Extract<MigrationStep, { op: Op }>, 'op'> } = {
  createTable: {
    name: 'thing',
    columns: [
      { name: 'id', type: 'int' },
      { name: 'parent_id', type: 'int', nullable: true },
      { name: 'label', type: 'string' },
      { name: 'starts', type: 'date' },
      { name: 'ends', type: 'date', nullable: true },
    ],
    key: [],
  },
  renameTable: { table: 'thing', to: table },
  addKey: { table, columns: ['id'], generated: true },
  addColumn: { table, column: { name: 'price', type: 'int' }, fill: 1 },
  alterColumn: { table, column: { name: 'price', type: 'decimal', precision: 8, scale: 2 } },
  renameColumn: { table, column: 'label', to: 'kind' },
  addForeignKey: {
    table,
    name: 'fk_a',
    columns: ['parent_id'],
    target: table,
    targetColumns: ['id'],
    onDelete: 'cascade',
  },
  renameForeignKey: { table, name: 'fk_a', to: 'fk_b' },
  createIndex: { table, name: 'ix_a', columns: ['starts'], unique: true, where: 'price > 0' },
  renameIndex: { table, name: 'ix_a', to: 'ix_b' },
  addCheck: { table, name: 'ck_a', sql: 'id > 0' },
  setExclusion: { table, exclusion: { per: ['kind'], from: 'starts', to: 'ends' } },
  setDeletesWhole: { table, whole: null },
  insert: { table, rows: [{ id: 1, kind: "it's", starts: '2026-01-02', price: '1.50' }] },
  update: { table, where: { id: 1 }, set: { kind: 'a' } },
  setDiscriminator: { table, discriminator: { column: 'kind', values: ['a'] } },
  setEnum: { table, column: 'kind', values: ['a', 'b'] },
  delete: { table, where: { id: 1 }, acceptDataLoss: true },
  sql: { sql: 'delete from item' },
  createView: { name: 'items', sql: 'select id from item' },
  dropView: { view: 'items' },
  dropCheck: { table, name: 'ck_a' },
  dropIndex: { table, name: 'ix_b' },
  dropForeignKey: { table, name: 'fk_b' },
  dropColumn: { table, column: 'price', acceptDataLoss: true },
  dropKey: { table },
  dropTable: { table, acceptDataLoss: true },
};

corpus('migrations', async (t, record) => {
  await record('creating the tables of a model', () =>
    t
      .model([...storedClasses, ...shapeClasses])()
      .schema.ensureCreated(),
  );
  for (const fixture of ['migrations-1', 'migrations-1-enums', 'migrations-1-enum-members']) {
    const folder = new Folder(t);
    cpSync(join(__dirname, '../fixtures', fixture), folder.directory, { recursive: true });
    await record(`script of ${fixture}`, () => folder.script(), 'script');
  }
  const folder = new Folder(t);
  folder.write(
    '1_steps',
    Object.entries(steps).map(([op, step]) => ({ op, ...step }) as MigrationStep),
  );
  await record('script of every step', () => folder.script(), 'script');
});
