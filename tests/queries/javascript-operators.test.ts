import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { DbContext, not, or, type ModelBuilder } from 'kindred-orm';
import ts from 'typescript';
import { onEachDriver } from '../support/drivers';
import { codeOf } from '../support/helpers';
import { Band, Singer, expectOperatorsChecked, openSingers, program } from './operator-callbacks';

const tsc = (target: ts.ScriptTarget) => () =>
  ts.transpile(program, { target, module: ts.ModuleKind.CommonJS, ignoreDeprecations: '6.0' });

// In a process of its own, since esbuild refuses jest's sandbox.
const esbuild =
  (...flags: string[]) =>
  () =>
    execFileSync(join(__dirname, '../../node_modules/.bin/esbuild'), ['--loader=ts', '--format=cjs', ...flags], {
      input: program,
      encoding: 'utf8',
    });

const compilers = {
  'tsc for ES2022': tsc(ts.ScriptTarget.ES2022),
  'tsc for ES2019': tsc(ts.ScriptTarget.ES2019),
  'tsc for ES5': tsc(ts.ScriptTarget.ES5),
  'esbuild, keeping names': esbuild('--target=es2022', '--keep-names'),
  'esbuild, minified': esbuild('--target=es2022', '--minify'),
  'esbuild for ES2019': esbuild('--target=es2019'),
  'esbuild for ES2019, minified': esbuild('--target=es2019', '--minify'),
};

onEachDriver((t) => {
  test.each(Object.keys(compilers))(
    'JavaScript operators are refused on the row and allowed on other values, when compiled by %s',
    (name) => expectOperatorsChecked(t, compilers[name]()),
  );

  test('every call that takes a callback refuses a JavaScript operator on its row, and writes nothing', async () => {
    const db = await openSingers(t);
    const [singers, bands] = [db.repository(Singer), db.repository(Band)];
    t.sent();
    const calls = [
      () => singers.where((s) => s.hits.gt(100) || s.famous).executeDelete(),
      () => singers.where((s) => not(s.famous) || or(s.hits.gt(1))).toArray(),
      () => singers.executeUpdate((s) => ({ name: s.nickname ?? s.name })),
      () => singers.orderBy((s) => s.nickname ?? s.name).toArray(),
      () => singers.max((s) => s.nickname ?? s.name),
      () => singers.groupBy((s) => s.nickname ?? 'none'),
      () => singers.groupBy((s) => s.name).select((g) => g.max((s) => s.hits) ?? 0),
      () => singers.groupBy((s) => s.nickname).select((g) => g.key ?? 'none'),
      () => singers.select((s) => s.nickname).select((nickname) => nickname ?? 'none'),
      () => singers.select((s) => s.band).select((band) => (band ? 'member' : 'solo')),
      () => bands.include('singers', (query) => query.where((s) => s.famous || s.hits.gt(1))).toArray(),
      () =>
        singers.join(
          bands,
          (s, b) => b.name.eq(s.name) || b.id.eq(s.id),
          (s) => s.id,
        ),
      () =>
        singers.leftJoin(
          bands,
          (s, b) => b.name.eq(s.name),
          (_, b) => (b ? 'found' : 'none'),
        ),
    ];
    for (const call of calls) expect([String(call), await codeOf(call)]).toEqual([String(call), 'javascript-operator']);
    expect(t.sent()).toEqual([]);
  });

  test('a callback that chains thousands of calls in its source still runs', async () => {
    const callback = new Function('s', `return s.hits.eq(9)${'.or(s.hits.eq(1))'.repeat(2000)}`) as never;
    expect(await (await openSingers(t)).repository(Singer).where(callback).count()).toBe(1);
  });

  test('a query filter may use JavaScript operators on its context, and not on its row', async () => {
    await openSingers(t);
    class Sound extends DbContext {
      least: number | undefined = 5;
      singers = this.repository(Singer);
      static onModelCreating(model: ModelBuilder<Sound>) {
        model.entity(Singer).queryFilter('hits', (s, db) => (db.least ? s.hits.gte(db.least ?? 0) : s.id.gt(0)));
      }
    }
    expect(await new Sound(t.database).singers.count()).toBe(1);

    const open = t.model([Singer], (model) =>
      model.entity(Singer).queryFilter('known', (s) => s.famous || s.hits.gt(0)),
    );
    expect(await codeOf(() => open().repository(Singer).count())).toBe('javascript-operator');
  });
});
