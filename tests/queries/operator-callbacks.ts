// Query callbacks as source text, so that each compiler and minifier can have its way with them.
import { Column, Entity, Reference, Collection, type Ref } from 'kindred-orm';
import * as kindred from 'kindred-orm';
import type { TestDatabase } from '../support/drivers';
import { errorOf } from '../support/helpers';

@Entity()
export class Band {
  id = 0;
  name = '';
  @Collection(() => Singer) singers: Singer[] = [];
}

@Entity()
export class Singer {
  id = 0;
  name = '';
  @Column('string') nickname: string | null = null;
  famous = false;
  @Column('int') hits = 0;
  @Reference(() => Band) band: Ref<Band> | null = null;
}

/** Each callback for `select`, and what its error must say to write. */
export const refused: [string, string][] = [
  [`(s) => s.nickname ?? 'none'`, 'coalesce'],
  [`(s) => ({ label: s.nickname ?? s.name })`, 'coalesce'],
  [`(s) => s.band?.name ?? 'solo'`, 'coalesce'],
  [`(s) => s['nickname']!.upper() ?? 'none'`, 'coalesce'],
  [`({ nickname }) => nickname ?? 'none'`, 'coalesce'],
  [`({ band: { name } }) => name ?? 'solo'`, 'coalesce'],
  [`(s) => { const { nickname: short } = s; return { a: short ?? 'none', b: short }; }`, 'coalesce'],
  [`(s) => { let short = s.nickname; short ??= 'none'; return short; }`, 'coalesce'],
  [`function (s) { return (wanted ? s.nickname : s.band.name) ?? 'none'; }`, 'coalesce'],
  [`({ label(s) { return s.nickname ?? 'none'; } }).label`, 'coalesce'],
  ['(s) => sql`lower(${s.nickname})` ?? "none"', 'coalesce'],
  [`(s) => s.nickname || 'none'`, '.or('],
  [`(s) => s.hits.gt(1) || s.famous`, '.or('],
  [`(s) => s.famous && s.name`, '.and('],
  [`(s) => s.hits.gt(1) && s.famous`, '.and('],
  [`(s) => ({ id: s.id, label: s.famous ? 'star' : 'unknown' })`, 'when('],
  [`(s) => (wanted && s.famous ? s.name : s.nickname)`, 'when('],
  [`(s) => (s.band ? { name: s.band.name } : null)`, 'when('],
  [`(s) => (s.hits ? s.hits : null)`, 'when('],
  [`(s) => { if (s.famous) return s.name; return s.nickname; }`, 'when('],
  [
    `(s) => { switch (s.name) { case 'Ann': return 1; case 'Bob': return 2; case 'Cy': return 4; default: return 3; } }`,
    'when(',
  ],
  [`(s) => ({ unknown: !s.famous })`, '.not()'],
  [`(s) => ({ big: s.hits > 3 })`, '.gt('],
  [`(s) => (s.name.length > 2 ? 'long' : 'short')`, '.gt('],
  [`(s) => (s.name === 'Ann' ? 1 : 2)`, '.eq('],
  [`(s) => (s.nickname === null ? 'no' : 'yes')`, '.isNull('],
  [`(s) => s.hits * 2`, '.times('],
  ['(s) => `${s.name}!`', '.concat('],
  [`(s) => (['Ann', 'Cy'].includes(s.name) ? 1 : 2)`, '.in('],
  [`(s) => (s instanceof Object ? 1 : 2)`, 'subclass'],
  [`(s) => JSON.stringify(s.name)`, 'JavaScript'],
  [`(s) => s.band.singers.count((o) => o.name.eq(s.nickname ?? 'none'))`, 'coalesce'],
  [`(s) => s.band.singers.count((o) => o.famous || o.hits.gt(1))`, '.or('],
  [`(s) => ['nickname'].map((name) => s[name] ?? 'none')`, 'coalesce'],
];

/** Each callback for `select`, and what it gives for Ann, who has a nickname and a band, and Bob, who has neither. */
export const allowed: [string, unknown[]][] = [
  [`(s) => s.nickname.coalesce(missing ?? 'none')`, ['Annie', 'none']],
  [`(s) => (wanted ? s.name : s.nickname)`, ['Ann', 'Bob']],
  [`(s) => (!wanted || missing ? s.name : s.nickname)`, ['Annie', null]],
  [`(s) => missing ?? s.name`, ['Ann', 'Bob']],
  [`(s) => (missing && s.nickname) || s.name`, ['Ann', 'Bob']],
  [`(s) => s.band?.name`, ['Duo', null]],
  [`(s) => s?.band?.name?.upper()`, ['DUO', null]],
  [`(s) => s.band?.name ?? null`, ['Duo', null]],
  [`(s) => (s.band ? s.band.name : null)`, ['Duo', null]],
  [`(s) => s.band && s.band.name`, ['Duo', null]],
  [`(s) => (s ? s.name : 'nobody')`, ['Ann', 'Bob']],
  [`({ nickname = 'never' }) => nickname`, ['Annie', null]],
  [
    `(s) => { let all; for (const n of [1, 9]) all = all ? all.or(s.hits.eq(n)) : s.hits.eq(n); return all; }`,
    [true, false],
  ],
  [`(s) => { const test = missing ? s.famous : undefined; return test ? test.not() : s.famous; }`, [true, false]],
  [`(s) => s.name.concat([null, 'x'].map((s) => s ?? '-').join(''))`, ['Ann-x', 'Bob-x']],
  [`(s) => { const name = s.name; { const s = missing; return name.concat(s ?? '!'); } }`, ['Ann!', 'Bob!']],
  [`(s) => ({ id: s.id, name: s.name, none: null })[missing ?? 'other'] ?? s.hits`, [9, 0]],
  ['(s) => s.name.concat(`${wanted}?`)', ['Anntrue?', 'Bobtrue?']],
  ['(s) => sql`${s.hits} + 1`.as("int")', [10, 1]],
];

const listOf = (cases: [string, unknown][]) => cases.map(([source]) => source).join(',\n');

/** A module that exports `refused` and `allowed`. Its values come from outside, so no minifier can fold them. */
export const program = `
  declare const wanted: boolean, missing: any, sql: any;
  export const refused: any[] = [${listOf(refused)}];
  export const allowed: any[] = [${listOf(allowed)}];`;

export async function openSingers(t: TestDatabase) {
  const db = (await t.create([Singer, Band]))();
  const singers = db.repository(Singer);
  singers.create({
    name: 'Ann',
    nickname: 'Annie',
    famous: true,
    hits: 9,
    band: db.repository(Band).create({ name: 'Duo' }),
  });
  singers.create({ name: 'Bob' });
  await db.saveChanges();
  return db;
}

/** @param code `program`, compiled to CommonJS */
export async function expectOperatorsChecked(t: TestDatabase, code: string) {
  const module = { exports: {} as { refused: never[]; allowed: never[] } };
  new Function('module', 'exports', 'wanted', 'missing', 'sql', code)(
    module,
    module.exports,
    true,
    undefined,
    kindred.sql,
  );
  const singers = (await openSingers(t)).repository(Singer).orderBy('id');

  for (const [at, [source, advice]] of refused.entries()) {
    const callback = module.exports.refused[at];
    const { code, message } = await errorOf(() => singers.select(callback).toArray()).catch(() => ({
      code: '',
      message: '',
    }));
    expect({ source, code, message }).toEqual({
      source,
      code: expect.stringMatching(/^(javascript-operator|unused-condition)$/),
      message: expect.stringContaining(advice),
    });
  }
  for (const [at, [source, expected]] of allowed.entries()) {
    const rows = await (async () => singers.select(module.exports.allowed[at]).toArray())().catch(String);
    expect({ source, rows }).toEqual({ source, rows: expected });
  }
}
