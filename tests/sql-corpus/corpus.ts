// Compares the statements that named cases send with a checked-in file for each dialect.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onEachDriver, type TestDatabase } from '../support/drivers';

/** `script`: the work gives its SQL and sends none. `parallel`: its statements have no fixed order, and are sorted. */
type Recorder = (title: string, work: () => unknown, kind?: 'script' | 'parallel') => Promise<void>;

/** `UPDATE_SQL=1` rewrites the file, and its diff then shows what a change does to the SQL. */
export function corpus(name: string, cases: (t: TestDatabase, record: Recorder) => Promise<void>) {
  // Without its fast paths, a save reads more back.
  const testOfCorpus = process.env.TEST_MODE === 'plain' ? test.skip : test;
  onEachDriver(
    (t) =>
      testOfCorpus(`the SQL for ${name} is that of the corpus`, async () => {
        const sections: string[] = [];
        await cases(t, async (title, work, kind) => {
          t.sent();
          const given = await work();
          const statements = kind === 'script' ? [given as string] : t.sent().map((sql) => `${sql};`);
          if (kind === 'parallel') statements.sort();
          if (statements.length === 0) throw new Error(`"${title}" sent nothing.`);
          sections.push([`-- ${title}`, ...statements].join('\n').trimEnd());
        });
        const actual = `${sections.join('\n\n')}\n`;
        const file = join(__dirname, t.isPostgres ? 'postgres' : 'sqlite', `${name}.sql`);
        if (process.env.UPDATE_SQL) {
          mkdirSync(dirname(file), { recursive: true });
          writeFileSync(file, actual);
        }
        expect(actual).toBe(readFileSync(file, 'utf8'));
      }),
    ['better-sqlite3', 'pg'],
  );
}
