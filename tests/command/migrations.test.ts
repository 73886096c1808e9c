import { onEachDriver } from '../support/drivers';
import { configFor, Project } from './project';

const model = `import { Column, DbContext, Entity } from 'kindred-orm';
@Entity() export class Note {
  id = 0;
  title = '';
}
export class AppDb extends DbContext { notes = this.repository(Note); }\n`;

const asOnWindows = (text: string) => `\uFEFF${text.replaceAll('\n', '\r\n')}`;
const fileOf = (project: Project, name: string) =>
  `migrations/${project.list('migrations').find((file) => file.endsWith(`_${name}.ts`))}`;
const states = (output: string) =>
  output
    .replace(/ +\d+_(\w+).*/g, ' $1')
    .trim()
    .split('\n');

onEachDriver(
  (t) => {
    test('a model is changed, reviewed, migrated and taken back', async () => {
      const project = new Project({ 'kindred.config.ts': configFor(t, './model'), 'model.ts': model });
      expect(project.well('migration', 'add', 'first')).toMatch(/^Wrote migrations.\d+_first\.ts, with 1 step\.\n$/);
      expect(project.well('migrate')).toMatch(/^Applied \d+_first\n$/);
      await t.script("insert into note (title) values ('kept')");

      project.edit('model.ts', "title = '';", "title = ''; @Column('int') stars: number | null = null;");
      expect(project.kindred('migration', 'check')).toMatchObject({
        status: 1,
        stdout: expect.stringContaining('migration add'),
      });
      expect(project.kindred('drift')).toMatchObject({
        status: 1,
        stdout: 'Column note.stars is missing from the database.\n',
      });
      project.well('migration', 'add', 'stars');
      project.well('migration', 'check');
      expect(states(project.well('migration', 'list'))).toEqual(['applied first', 'pending stars']);
      const script = project.well('migration', 'script', '--from', 'first', '--to', 'stars');
      expect([/add column "stars"/.test(script), /create table "note"/.test(script)]).toEqual([true, false]);

      project.well('migrate');
      expect(await t.rows('select title, stars from note')).toEqual([['kept', null]]);
      expect(project.kindred('migration', 'remove')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('applied'),
      });
      expect(project.kindred('migrate', '--to', 'first')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('--allow-data-loss'),
      });
      expect(project.well('migrate', '--to', 'first', '--allow-data-loss')).toMatch(/^Reverted \d+_stars\n$/);
      expect(project.well('migration', 'remove')).toMatch(/^Removed migrations.\d+_stars\.ts/);
      expect(await t.rows('select * from note')).toEqual([[1, 'kept']]);
    });
  },
  ['better-sqlite3', 'pg'],
);

onEachDriver(
  (t) => {
    test.each(['commonjs', 'module'])(
      'files with a byte-order mark and CRLF work, and are no edit: %s',
      async (type) => {
        const project = new Project({
          'tsconfig.json': asOnWindows(
            '{\n  // A comment\n  "compilerOptions": { "experimentalDecorators": true },\n}\n',
          ),
          'package.json': { type },
          'kindred.config.ts': asOnWindows(configFor(t, './model.js')),
          'model.ts': asOnWindows(model),
        });
        project.well('migration', 'add', 'first');
        project.well('migrate');
        for (const name of project.list('migrations'))
          project.write({ [`migrations/${name}`]: asOnWindows(project.read(`migrations/${name}`)) });

        project.well('migration', 'check');
        expect(project.well('migrate')).toBe('There is nothing to do.\n');
        expect(await t.count('note')).toBe(0);
      },
    );

    test('migration list fails on an edited migration, and names a broken one', () => {
      const project = new Project({ 'kindred.config.ts': configFor(t, './model'), 'model.ts': model });
      project.well('migration', 'add', 'first');
      project.well('migrate');
      project.edit(fileOf(project, 'first'), 'title', 'heading');
      expect(project.kindred('migration', 'list')).toMatchObject({
        status: 1,
        stdout: expect.stringMatching(/^edited /),
      });

      project.write({ [fileOf(project, 'first')]: 'export default {{' });
      expect(project.kindred('migrate')).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/_first\.ts:1:[^]*\n {2}Mend/),
      });
    });

    test('a step that loses data is a warning when it is written, and stops migrate', async () => {
      const project = new Project({ 'kindred.config.ts': configFor(t, './model'), 'model.ts': model });
      project.well('migration', 'add', 'first');
      project.well('migrate');
      await t.script("insert into note (title) values ('kept')");
      project.edit('model.ts', "title = '';", '');

      expect(project.kindred('migration', 'add', 'untitled')).toMatchObject({
        status: 0,
        stderr: expect.stringMatching(/^Warning: .*title/),
      });
      expect(project.kindred('migrate').status).toBe(1);
      expect(await t.rows('select title from note')).toEqual([['kept']]);
    });
  },
  ['sqlite3'],
);
