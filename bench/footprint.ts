// What tracking costs in memory, and whether short-lived contexts leave any behind.
import { inProcesses } from './child-process';
import { BlogDb, type Post } from './compare/blog';
import type { Target } from './compare/contestant';
import { POSTS, type PostRow } from './compare/data';
import { Store } from './compare/store';
import { MEGABYTE, liveHeap, median } from './figures';
import { open } from './open';
import { onEachDriver } from './targets';

const CONTEXTS = 100_000;
const SAMPLES = 7;

function plain({ id, authorId, title, body, views, rating, published, createdAt }: Post): PostRow {
  return { id, authorId, title, body, views, rating, published, createdAt };
}

async function perRow(target: Target): Promise<string> {
  await using database = open(target);
  const read = async (): Promise<unknown[]> => {
    const db = new BlogDb(database);
    const posts = await db.posts.toArray();
    // A lookup completes the identity map.
    await db.posts.find(1);
    return posts;
  };
  const bytesOf = async (rows: () => Promise<unknown[]>): Promise<number> => {
    await rows();
    // V8 holds on to a function, and all that it sees, for as long as it is compiling it.
    const samples: number[] = [];
    while (samples.length < SAMPLES) samples.push(await sample(rows));
    return median(samples);
  };
  const sample = async (rows: () => Promise<unknown[]>): Promise<number> => {
    const before = await settledHeap();
    const held = await rows();
    return ((await settledHeap()) - before) / held.length;
  };
  const tracked = await bytesOf(read);
  const bare = await bytesOf(async () => ((await read()) as Post[]).map(plain));
  return `${tracked.toFixed(0)} bytes for a tracked row, ${bare.toFixed(0)} for a plain one: ${(tracked / bare).toFixed(2)} times`;

  /** A driver may keep its last result until the next one. */
  async function settledHeap(): Promise<number> {
    await new BlogDb(database).posts.find(1);
    await new Promise(setImmediate);
    return liveHeap();
  }
}

async function contexts(target: Target): Promise<string> {
  await using database = open(target);
  const heaps: number[] = [];
  for (const count of [CONTEXTS / 10, CONTEXTS]) {
    for (let nth = 0; nth < count; nth++) {
      const db = new BlogDb(database);
      const post = await db.posts.findOrThrow((nth % POSTS) + 1);
      if (nth % 100 === 0) post.views++;
      await db.saveChanges();
    }
    await new Promise(setImmediate);
    heaps.push(liveHeap() / MEGABYTE);
  }
  return `${heaps[0]!.toFixed(1)} MB of heap after ${CONTEXTS / 10} contexts, ${heaps[1]!.toFixed(1)} MB after ${CONTEXTS} more`;
}

inProcesses(__filename, { perRow, contexts }, async (inChild) => {
  console.log('Memory');
  await onEachDriver(async (target) => {
    const store = new Store(target);
    await store.create().finally(() => store.close());
    console.log(`  ${target.driver}: ${inChild('perRow', target)}; ${inChild('contexts', target)}`);
  });
});
