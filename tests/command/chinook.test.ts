// Adopting a database that another tool wrote.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onEachDriver } from '../support/drivers';
import { compileAndUse, scaffolded } from './scaffolding';

const folder = process.env.CHINOOK_DIR;

(folder ? describe : describe.skip)(folder ? 'Chinook' : 'Chinook (skipped: CHINOOK_DIR is not set)', () => {
  onEachDriver((t) => {
    test('Chinook is scaffolded without drift, loads whole, and is migrated from a baseline', async () => {
      const script = readFileSync(join(folder, t.isPostgres ? 'postgres.sql' : 'sqlite.sql'), 'utf8');
      await t.script(script.split(/^\\c .*$/m).at(-1));
      const { project, warnings } = scaffolded(t);
      expect(warnings).toEqual([]);
      expect(project.read('db/playlist.ts')).toContain('  @Collection(() => Track');
      expect(project.list('db')).not.toContain('playlist-track.ts');
      project.well('drift');

      const { rows, saved, repositories } = compileAndUse(project);
      expect(Object.values(rows)).toEqual([347, 275, 59, 8, 25, 412, 2240, 5, 18, 3503]);
      expect({ saved, repositories }).toEqual({ saved: 0, repositories: 10 });

      project.well('migration', 'add', 'adopt');
      expect(project.well('migrate', '--baseline')).toMatch(/^Recorded as applied \d+_adopt\n$/);
      project.edit(
        'db/track.ts',
        'trackId = 0;',
        "trackId = 0;\n  @Column('int', { default: 3 }) @Required() rating!: number;",
      );
      project.edit('db/track.ts', 'maxLength: 200', 'maxLength: 300');
      project.well('migration', 'add', 'rating');
      project.well('migrate');
      project.well('drift');

      const links = t.isPostgres ? 'playlist_track' : 'PlaylistTrack';
      expect([Number((await t.rows('select sum(rating) from track'))[0][0]), await t.count(links)]).toEqual([
        3 * 3503,
        8715,
      ]);
    });
  });
});
