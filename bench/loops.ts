// Every public call that can stand in a loop, at one size and at ten times that. A ratio near 100 is quadratic.
import { DbContext, Query, Repository, sqlite } from 'kindred-orm';
import { inProcesses } from './child-process';
import { timed } from './figures';
import { perContext, perEntity, plainSave, saveInTransaction } from './loops/calls';
import { perStatement } from './loops/queries';
import { Item, Store, fill, type Loop } from './loops/store';

const SIZE = 2000;
const ROUNDS = 2;
/** Between the 10 of a loop that is linear and the 100 of one that is quadratic. */
const SUSPECT_RATIO = 30;

const groups = { 'For each entity': perEntity, 'For each statement': perStatement, 'For the context': perContext };
type Group = keyof typeof groups;

/** These describe the model or its tables, and do not depend on the rows. */
const NOT_IN_LOOPS = ['constructor', 'model', 'schema', 'changeTracker'];

async function timeOf({ prepare }: Loop, size: number): Promise<number> {
  await using database = sqlite(':memory:', { driver: 'better-sqlite3' });
  const work = await prepare(await fill(database, size), size);
  // Nothing here waits, so processor time tells the same as the clock, and other processes disturb it less.
  const [, { user, system }] = await timed(async () => {
    const before = process.cpuUsage();
    await work();
    return process.cpuUsage(before);
  });
  return (user + system) / 1000;
}

/** The quickest of a few rounds, the larger size first so that it warms the code up for the smaller. */
async function measure(group: Group, wanted: string): Promise<[title: string, small: number, large: number][]> {
  const results: [string, number, number][] = [];
  for (const loop of groups[group].filter(({ title }) => title.includes(wanted))) {
    const { title, size = SIZE } = loop;
    let [small, large] = [Infinity, Infinity];
    // The compiler's work may pass for growth, so a suspect gets more rounds.
    for (let round = 0; round < (large / small > SUSPECT_RATIO ? 2 * ROUNDS : ROUNDS); round++) {
      large = Math.min(large, await timeOf(loop, size * 10));
      small = Math.min(small, await timeOf(loop, size));
    }
    results.push([title, small, large]);
  }
  return results;
}

/** The public methods that no title names, so that a new one cannot be forgotten. */
async function unmeasured(): Promise<string[]> {
  await using database = sqlite(':memory:', { driver: 'better-sqlite3' });
  const db = new Store(database);
  const prototypes = [DbContext, Repository, Query, db.changeTracker.constructor, db.entry(new Item()).constructor];
  const words = Object.values(groups).flatMap((loops) => loops.flatMap(({ title }) => title.split(/\W+/)));
  return prototypes
    .flatMap(({ prototype }) => Object.getOwnPropertyNames(prototype))
    .filter((name) => !words.includes(name) && !NOT_IN_LOOPS.includes(name));
}

inProcesses(__filename, { measure, unmeasured }, (inChild) => {
  const [wanted = ''] = process.argv.slice(2);
  console.log(
    'Loops at one size and at ten times that, on better-sqlite3 in memory: processor milliseconds, and their ratio',
  );
  const largest = new Map<string, number>();
  for (const group of Object.keys(groups) as Group[]) {
    console.log(`  ${group}`);
    for (const [title, small, large] of inChild('measure', group, wanted)) {
      const figures = [small, large, large / small].map((figure) => figure.toFixed(1).padStart(8)).join('');
      console.log(`${figures} ${large / small > SUSPECT_RATIO ? '!' : ' '} ${title}`);
      largest.set(title, large);
    }
  }
  const [plain, wrapped] = [largest.get(plainSave.title), largest.get(saveInTransaction.title)];
  if (plain && wrapped) console.log(`  A transaction() takes ${(wrapped / plain).toFixed(1)} times a plain save`);
  const missing = inChild('unmeasured');
  if (missing.length > 0) throw new Error(`No loop measures ${missing.join(', ')}.`);
});
