// Random queries give the same answer on every driver as over plain arrays. RANDOM_QUERIES asks for more of them.
import fc from 'fast-check';
import { when } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { Generator, listOf, objectOf, type Rows, type Term, type Type } from './generator';
import { Player, Skill, Team, leagueRows } from './league';
import { comparable, compareAny } from './values';

const runs = Number(process.env.RANDOM_QUERIES ?? 400);
const seed = Number(process.env.RANDOM_SEED ?? 1);
const { tables } = leagueRows(seed);

/** In the order of their first rows if those were sorted, and else by key. */
function groupsOf(rows: Rows, type: Type, env, keyOf) {
  const groups: { key: unknown; rows: unknown[] }[] = [];
  for (const row of rows.of(env)) {
    const key = keyOf(row);
    if (!groups.find((group) => compareAny(type, group.key, key) === 0)?.rows.push(row))
      groups.push({ key, rows: [row] });
  }
  return rows.sorted ? groups : groups.sort((a, b) => compareAny(type, a.key, b.key));
}

function distinct(rows: Rows, code = `${rows.code}.distinct()`): Rows {
  return { ...rows, code, of: (env) => groupsOf(rows, rows.type.item, env, (row) => row).map(({ key }) => key) };
}

function grouped(g: Generator, rows: Rows): Rows {
  const key = g.lambda([rows.type.item], [], (scope) => g.projection(scope, 1, false));
  const summary = g.lambda([{ kind: 'group' }], [], ([group]) => {
    const own: Rows = { code: group.code, type: rows.type, of: (env) => group.of(env).rows };
    return objectOf([
      { code: `${group.code}.key`, type: key.type, of: (env) => group.of(env).key },
      g.summary(own, [], 1),
      g.summary(own, [], 0),
    ]);
  });
  const code = `${rows.code}.groupBy(${key.code}).select(${summary.code})`;
  return {
    ...rows,
    code,
    type: listOf(summary.type),
    of: (env) => groupsOf(rows, key.type, env, (row) => key.on(env, row)).map((group) => summary.on(env, group)),
  };
}

function joined(g: Generator, left: Rows, depth: number): Rows {
  const right = query(g, g.below(3), depth - 1);
  const name = g.pick(['join', 'leftJoin']);
  const types = [left.type.item, right.type.item];
  const on = g.lambda(types, [], (scope) => g.condition(g.below(2) > 0 ? scope : scope.toReversed(), 1));
  const projection = g.lambda(types, [], (scope) =>
    objectOf([g.projection(scope, 1, false), g.below(2) > 0 ? scope[1] : g.projection(scope.toReversed(), 1, false)]),
  );
  const of = (env) => {
    const others = right.of(env);
    return left.of(env).flatMap((row) => {
      const matches = others.filter((other) => on.on(env, row, other));
      return (matches.length === 0 && name === 'leftJoin' ? [null] : matches).map((other) =>
        projection.on(env, row, other),
      );
    });
  };
  return {
    ...left,
    code: `${left.code}.${name}(${right.code}, ${on.code}, ${projection.code})`,
    type: listOf(projection.type),
    of,
  };
}

function combined(g: Generator, rows: Rows): Rows {
  const [first, second] = [g.narrowed(rows, [], 1), g.narrowed(rows, [], 1)];
  const both = {
    ...rows,
    sorted: first.sorted || second.sorted,
    code: `${first.code}.concat(${second.code})`,
    of: (env) => [...first.of(env), ...second.of(env)],
  };
  return g.below(2) > 0 ? both : distinct(both, `${first.code}.union(${second.code})`);
}

/** @param depth how many joins and unions may still come, since each multiplies the work */
function query(g: Generator, steps: number, depth: number): Rows {
  let rows = g.table();
  for (; steps > 0; steps--) {
    const way = g.below(depth > 0 ? 10 : 8);
    if (way < 3) rows = g.narrowed(rows, [], 2);
    else if (way < 5) rows = g.filtered(rows, [], 2);
    else if (way === 5) rows = g.projected(rows, [], (scope) => g.projection(scope, 2, false));
    else if (way < 8) rows = way === 6 ? distinct(rows) : grouped(g, rows);
    else rows = way === 8 ? joined(g, rows, depth--) : (depth--, combined(g, rows));
  }
  return rows;
}

function program(g: Generator): Term {
  let rows = query(g, g.below(6), 1);
  const way = g.below(9);
  if (way < 2) return g.summary(rows, [], 1, false);
  if (way === 2)
    return { code: `${rows.code}.exists()`, type: { kind: 'boolean' }, of: (env) => rows.of(env).length > 0 };
  if (way < 6) rows = g.projected(rows, [], (scope) => g.projection(scope, 2, true));
  const end = g.pick([
    `${rows.code}.toArray()`,
    `${rows.code}.toArray()`,
    `streamed(${rows.code})`,
    `paged(${rows.code})`,
  ]);
  return { ...rows, code: end };
}

async function streamed(rows) {
  const all = [];
  for await (const row of rows.stream({ batchSize: 5 })) all.push(row);
  return all;
}

async function paged(rows) {
  const all = [];
  for (let after; after !== null;) {
    const { items, next } = await rows.page({ size: 2 + (all.length >> 1), after });
    all.push(...items);
    after = next;
  }
  return all;
}

onEachDriver((t) => {
  test(
    `${runs} random queries agree with plain arrays`,
    async () => {
      const open = await t.create([Team, Player, Skill]);
      const writer = open();
      for (const entity of leagueRows(seed).entities) writer.repository(entity.constructor).add(entity);
      await writer.saveChanges();

      const programs = fc
        .noShrink(fc.infiniteStream(fc.noBias(fc.nat())))
        .map((numbers) => program(new Generator((count) => numbers.next().value % count, tables)));
      const agrees = async ({ code, type, of }: Term) => {
        const db = open({ interceptors: [] });
        const repositories = { Team: db.repository(Team), Player: db.repository(Player), Skill: db.repository(Skill) };
        const run = new Function('db', 'when', 'streamed', 'paged', `return ${code}`);
        expect(comparable(type, await run(repositories, when, streamed, paged))).toEqual(comparable(type, of({})));
      };
      const all = fc.sample(programs, { seed, numRuns: runs });
      // Queries that find nothing would agree too easily.
      expect(all.filter(({ of }) => of({})?.length > 1).length).toBeGreaterThan(runs / 3);
      const faults = [];
      let refused = 0;
      for (const made of all)
        await agrees(made).catch((error) => {
          // libSQL and some versions of Node have an older SQLite. What it refuses is in docs/limits.md.
          if (['libsql', 'node:sqlite'].includes(t.driver) && error.message.includes('with another driver')) refused++;
          else faults.push(`${made.code}\n${error.message.slice(0, 600)}`);
        });
      expect(refused).toBeLessThan(runs / 8);
      // The shortest are the easiest to turn into a test of their own.
      if (faults.length > 0)
        throw new Error(
          `${faults.length} disagree:\n\n${faults
            .sort((a, b) => a.length - b.length)
            .slice(0, 5)
            .join('\n\n')}`,
        );
    },
    60_000 + 200 * runs,
  );
});
