// Files whose names are slightly off.
import { copyFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { Folder } from './folder';

onEachDriver(
  (t) => {
    let folder: Folder;
    let second: string;
    const path = (file: string) => join(folder.directory, file);
    beforeEach(() => {
      folder = new Folder(t);
      folder.write('1_log', [{ op: 'sql', sql: 'create table log (line int)' }]);
      second = folder.write('2_line', [{ op: 'sql', sql: 'insert into log values (1)' }]);
    });

    test.each([
      '2_line.TS',
      '2-line.ts',
      '2 line.ts',
      '2.line.ts',
      '2–line.ts',
      ' 2_line.ts',
      '2_line.ts ',
      '2_line.ts.txt',
      '2_line.tsx',
      '2_line.ts.ts',
      'V2__line.ts',
    ])('a migration in a file named %j is refused, and the error suggests a name', async (file) => {
      renameSync(second, path(file));
      const error = await errorOf(folder.migrate());
      expect([error.code, error.message]).toEqual([
        'invalid-migration',
        expect.stringContaining("Rename it to '2_line.ts'"),
      ]);
      expect([await folder.check(), await t.tables()]).toEqual([[error.message], {}]);
    });

    test('the check warns of a migration that has no number', async () => {
      renameSync(second, path('line.ts'));
      const warnings: string[] = [];
      await folder.check(undefined, (warning) => warnings.push(warning));
      expect(warnings).toEqual([expect.stringMatching(/^line.ts .* never runs/)]);
    });

    test('a migration with a dot in its name is refused', async () => {
      renameSync(second, path('2_v1.2.ts'));
      expect((await errorOf(folder.migrate())).message).toContain("Rename it to '2_v1_2.ts'");
    });

    test('what compilers, editors and people leave beside migrations is ignored', async () => {
      for (const file of [
        '2_line.d.ts',
        '2_line.js.map',
        '2_line.test.ts',
        '2_line.ts~',
        '2_line.ts.orig',
        '2_line.old.ts',
        '._2_line.ts',
        'template.ts',
      ])
        copyFileSync(second, path(file));
      writeFileSync(path('2024-helpers.ts'), 'export const rows = [];');
      expect(await folder.migrate()).toEqual(['1_log', '2_line']);
    });

    test.each([' - Copy', ' - Copy (2)', ' copy', ' (1)', '(1)', ' 2', ' - Kopie', '_copy', '_BACKUP_812', '-LAPTOP'])(
      'a copy of a migration whose name ends in %j does not run',
      async (suffix) => {
        await folder.migrate();
        copyFileSync(second, path(`2_line${suffix}.ts`));
        const error = await errorOf(folder.migrate());
        expect([error.code, error.message]).toEqual([
          'invalid-migration',
          expect.stringContaining('a copy of 2_line.'),
        ]);
        expect([await folder.check(), await codeOf(folder.script()), await t.count('log')]).toEqual([
          [error.message],
          'invalid-migration',
          1,
        ]);
      },
    );

    test('a copy that a database has already run stays a migration there', async () => {
      await folder.migrate();
      copyFileSync(second, path('2_line - Copy.ts'));
      await t.script(
        "insert into kindred_migrations select name || ' - Copy', 3, checksum, applied_at from kindred_migrations where position = 2",
      );
      folder.write('3_with spaces', []);
      expect(await folder.migrate()).toEqual(['3_with spaces']);
      expect(await folder.check()).not.toContainEqual(expect.stringContaining('copy'));
    });

    test('a migration whose name extends that of another, with steps of its own, runs', async () => {
      folder.write('2_line_two', [{ op: 'sql', sql: 'insert into log values (2)' }]);
      expect(await folder.migrate()).toEqual(['1_log', '2_line', '2_line_two']);
    });

    test('a copy of a migration is refused even if its original is gone', async () => {
      copyFileSync(second, path('2_line - Copy.ts'));
      rmSync(second);
      expect(await codeOf(folder.migrate())).toBe('invalid-migration');
    });
  },
  ['better-sqlite3'],
);
