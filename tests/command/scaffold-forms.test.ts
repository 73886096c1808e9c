import { onEachDriver } from '../support/drivers';
import { scaffolded } from './scaffolding';

onEachDriver(
  (t) => {
    test('scaffold finds from the data how dates, booleans and UUIDs are stored', async () => {
      await t.script(`create table visit (id integer primary key, born datetime, seen datetime, day date, paid boolean, token uuid, code uuid, plain datetime);
        insert into visit values
          (1, 170812800000, 1709251200, 2460370.5, 't', randomblob(16), hex(randomblob(16)), '2024-03-01'),
          (2, 86400000, 253402300799, null, 'f', null, null, null),
          (3, '2024-03-01 14:00:00', 1709251300, null, 1, null, null, null);
        create table early (id integer primary key, at datetime); insert into early values (1, 5000)`);
      const { project, warnings } = scaffolded(t);
      expect(warnings).toEqual([
        expect.stringContaining('Column early.at holds numbers of no clear unit. Give it storedAs'),
        "Column visit.born holds numbers. It is mapped with storedAs: 'unix-milliseconds', which puts them in 1970 to 1975.",
        "Column visit.seen holds numbers. It is mapped with storedAs: 'unix-seconds', which puts them in 2024 to 9999.",
        "Column visit.day holds numbers. It is mapped with storedAs: 'julian-day', which puts them in 2024.",
      ]);
      expect(project.read('db/visit.ts').match(/(?<=storedAs: ')[^']+/g)).toEqual([
        'unix-milliseconds',
        'unix-seconds',
        'julian-day',
        't/f',
        'bytes',
        'hex',
      ]);
    });
  },
  ['better-sqlite3'],
);
