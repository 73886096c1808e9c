// Whatever two models are, migrating from one to the other ends where creating the other would.
import { readFileSync, writeFileSync } from 'node:fs';
import { onEachDriver } from '../support/drivers';
import { Folder } from './folder';
import { modelFrom } from './model-pairs';
import { wholeSchema } from './whole-schema';

const runs = Number(process.env.RANDOM_MODELS ?? 12);
const firstSeed = Number(process.env.RANDOM_SEED ?? 20261221);
const seeds = Array.from({ length: runs }, (_, run) => firstSeed + run);
const allowDataLoss = true;

onEachDriver((t) => {
  const sqlName = (table: string) => `"${t.isPostgres ? table.replace('.', '"."') : table}"`;
  const outcomes = { kept: 0, refused: 0 };

  async function contents() {
    const lines: string[] = [];
    for (const [table, [columns]] of Object.entries(await t.tables())) {
      // A computed column follows from the rest.
      const names = columns.split(' ').filter((name) => !name.startsWith('total'));
      if (table === 'kindred_migrations') continue;
      const list = names.map((name) => `"${name.replace('?', '')}"`).sort();
      for (const row of await t.rows(`select ${list} from ${sqlName(table)}`))
        lines.push(`${table} ${JSON.stringify(row)}`);
    }
    return lines.sort();
  }

  test.each(seeds)(
    'migrating between two random models gives the schema and seeds of each, up and down (%i)',
    async (seed) => {
      const [a, b] = [false, true]
        .map((second) => modelFrom(seed, second))
        .map((it) => t.model(it.classes, it.configure));
      const created = [];
      for (const open of [a, b]) {
        await open().schema.ensureCreated();
        created.push([await wholeSchema(t), await contents()]);
        await open().schema.drop();
        expect(await wholeSchema(t)).toEqual([]);
      }
      const folder = new Folder(t);
      const { name } = await folder.change(a);
      expect([await wholeSchema(t), await contents()]).toEqual(created[0]);
      await folder.change(b, { allowDataLoss });
      expect([await wholeSchema(t), await contents()]).toEqual(created[1]);
      expect(await folder.check()).toEqual([]);
      await folder.migrate({ to: name, allowDataLoss });
      expect([await wholeSchema(t), await contents()]).toEqual(created[0]);
      await folder.migrate({ to: '0', allowDataLoss });
      expect(await wholeSchema(t)).toEqual([]);
    },
  );

  test.each(seeds)(
    'migrating between two random models keeps the values of surviving columns, or changes nothing (%i)',
    async (seed) => {
      const [a, b] = [modelFrom(seed, false), modelFrom(seed, true)];
      const [folder, open] = [new Folder(t), t.model(a.classes, a.configure)];
      await folder.change(open);
      const db = open();
      a.fill(db);
      await db.saveChanges();
      const { file, up } = await folder.add(t.model(b.classes, b.configure));
      const fills = "fillSql: { sqlite: 'id', postgres: 'cast(cast(id as text) as integer)' }";
      writeFileSync(file, readFileSync(file, 'utf8').replaceAll('fill: undefined', fills));

      // A table that moves to another schema with no hint is dropped.
      const dropped = up.flatMap((step) => (step.op === 'dropTable' ? step.table : []));
      const surviving = [...a.places].filter(
        ([id, { table }]) => /[abc]$/.test(id) && b.places.has(id) && !dropped.includes(table),
      );
      const read = async ({ places }: typeof a) => {
        const values: Record<string, number[]> = {};
        for (const [id] of surviving) {
          const { table, column } = places.get(id)!;
          const rows = await t.rows(
            `select ${column} from ${sqlName(table)} where cast(id as integer) > 10 order by id`,
          );
          values[id] = rows.map(([value]) => Number(value));
        }
        return values;
      };
      const [before, everything] = [await read(a), [await wholeSchema(t), await contents()]];
      const error = await folder.migrate({ allowDataLoss }).then(
        () => undefined,
        (thrown) => thrown,
      );
      outcomes[error ? 'refused' : 'kept']++;
      if (!error) return expect(await read(b)).toEqual(before);
      // Rows may not fit the new model: a new base table lacks them, say, or a new unique column has one default.
      expect(error.message).toMatch(/needs a value|foreign key|unique|duplicate|not of the type|is of type/i);
      expect([await wholeSchema(t), await contents()]).toEqual(everything);
    },
  );

  test('most random pairs of models migrate with their rows', () => {
    expect(outcomes.kept).toBeGreaterThan(outcomes.refused);
  });
});
