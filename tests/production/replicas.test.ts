import { sql, sqlite, type Query } from 'kindred-orm';
import { codeOf, names } from '../support/helpers';
import { BlogDb, open, recorder, SLEEPERS } from './blog';
import { eventually, Postgres, Relay } from './servers';

const primary = new Postgres();
let replicas: Postgres[];
let warnings: jest.SpyInstance;

beforeAll(async () => {
  await primary.create();
  await new BlogDb(open(primary.applicationUrl)).fill();
  replicas = await primary.replicas(2);
}, 180_000);

beforeEach(async () => {
  warnings = jest.spyOn(process, 'emitWarning').mockImplementation();
  for (const replica of replicas) await (await replica.start()).rows('select pg_wal_replay_resume()');
  await primary.rows("delete from author where name !~ '^a'");
  await primary.replayedOn(replicas);
});
afterEach(() => warnings.mockRestore());

const connect = (urls = replicas.map(({ applicationUrl }) => applicationUrl), options = {}) =>
  open(primary.applicationUrl, { replicas: urls, ...options });
const port = () => sql<number>`inet_server_port()`;
const portOf = async (query: Query<object>) => Number(await query.select(port).first());
const portsOf = async (db: BlogDb, count: number) => {
  const ports = [];
  while (ports.length < count) ports.push(await portOf(db.authors.onReplica()));
  return ports;
};
const sleeping = (db: BlogDb) =>
  db.authors
    .onReplica()
    .where(() => sql<boolean>`pg_sleep(case when pg_is_in_recovery() then 600 else 0 end) is not null`)
    .count();
const untilAsleep = (server: Postgres) =>
  eventually(async () => expect(await server.rows(`select 1 ${SLEEPERS}`)).toHaveLength(1));

async function all<T>(stream: AsyncIterable<T>) {
  const items: T[] = [];
  for await (const item of stream) items.push(item);
  return items;
}

test('reads with onReplica() take turns on the replicas, and other reads use the primary', async () => {
  const db = new BlogDb(connect());
  const [first, second] = replicas.map((replica) => replica.port);
  expect(await portsOf(db, 4)).toEqual([first, second, first, second]);
  expect(await portOf(db.authors)).toBe(primary.port);
});

test('every kind of read sees the replica, which may be behind', async () => {
  for (const replica of replicas) await replica.rows('select pg_wal_replay_pause()');
  for (const replica of replicas)
    await eventually(async () =>
      expect(await replica.rows('select pg_get_wal_replay_pause_state()')).toEqual([['paused']]),
    );
  const database = connect();
  await new BlogDb(database).addAuthor('new');
  const { events, interceptors } = recorder();
  const db = new BlogDb(database, { interceptors });
  const authors = db.authors.onReplica();
  expect([
    await authors.count(),
    await authors.where({ name: 'new' }).exists(),
    await authors.max((author) => author.name),
    (await authors.page({ size: 9 })).items.length,
    (await authors.include('posts').toArray()).map(({ posts }) => posts.length),
    names(await all(authors.include('posts').stream({ batchSize: 2 }))),
  ]).toEqual([3, false, 'a2', 3, [2, 2, 2], ['a0', 'a1', 'a2']]);
  expect(events.filter(({ replica }) => !replica)).toEqual([]);
  expect([await db.authors.count(), 'replica' in events.at(-1)]).toEqual([4, false]);
});

test('the statements of one query stay on one replica', async () => {
  const found = await new BlogDb(connect()).authors
    .onReplica()
    .include('posts', (posts) => posts.where(() => port().eq(replicas[0].port)))
    .where(() => port().eq(replicas[0].port))
    .toArray();
  expect(found.map(({ posts }) => posts.length)).toEqual([2, 2, 2]);
});

test('writes, locks and transactions use the primary', async () => {
  const { events, interceptors } = recorder();
  const db = new BlogDb(connect(), { interceptors });
  const post = await db.posts.onReplica().firstOrThrow();
  events.length = 0;
  post.views++;
  expect(await db.saveChanges()).toBe(1);
  expect(await db.posts.onReplica().executeUpdate({ views: 0 })).toBe(6);
  await db.transaction(async () => {
    await db.addAuthor('inside');
    const authors = db.authors.onReplica();
    expect([await authors.count(), (await authors.forUpdate().toArray()).length]).toEqual([4, 4]);
    expect(await all(authors.stream())).toHaveLength(4);
  });
  expect(await db.authors.onReplica().where({ name: 'inside' }).executeDelete()).toBe(1);
  expect(events.filter(({ replica }) => replica)).toEqual([]);
});

test('a replica that is down is skipped, the primary serves if all are, and a replica that is back is used again', async () => {
  const db = new BlogDb(connect());
  await portsOf(db, 2);
  await replicas[0].stop();
  expect(new Set(await portsOf(db, 4))).toEqual(new Set([replicas[1].port]));
  await replicas[1].stop('SIGQUIT');
  expect(new Set(await portsOf(db, 4))).toEqual(new Set([primary.port]));
  expect(warnings.mock.calls).toEqual(
    [0, 1].map((at) => [expect.stringContaining(`replicas[${at}] is passed over`), { code: 'KINDRED_REPLICA_DOWN' }]),
  );
  expect(String(warnings.mock.calls)).not.toContain(primary.password);
  expect(await all(new BlogDb(connect()).authors.onReplica().stream())).toHaveLength(3);

  await replicas[0].start();
  await eventually(async () => expect(await portsOf(db, 1)).toEqual([replicas[0].port]));
});

test('a read whose replica dies under it is answered by the primary', async () => {
  const count = sleeping(new BlogDb(connect()));
  await untilAsleep(replicas[0]);
  await replicas[0].stop('SIGQUIT');
  expect(await count).toBe(3);
});

test('a read that blocks replay is answered by the primary, and the replica stays in use', async () => {
  const db = new BlogDb(connect([replicas[0].applicationUrl]));
  const count = sleeping(db);
  await untilAsleep(replicas[0]);
  await primary.rows('alter table author add spare int; alter table author drop spare');
  expect(await count).toBe(3);
  await primary.replayedOn(replicas);
  expect([await portsOf(db, 1), warnings.mock.calls]).toEqual([[replicas[0].port], []]);
});

test('a stream that has begun fails with its replica, and gives no row twice', async () => {
  const seen = [];
  const read = async () => {
    for await (const { name } of new BlogDb(connect()).authors.onReplica().stream({ batchSize: 1 })) {
      seen.push(name);
      await replicas[0].stop();
    }
  };
  expect([await codeOf(read), seen]).toEqual(['connection-lost', ['a0']]);
});

test('when a replica goes silent, all calls that wait for it move on together', async () => {
  const relay = await new Relay().start(replicas[0].applicationUrl);
  relay.silent = true;
  const database = connect([`${relay.url}?connect_timeout=1`], { pool: { max: 2 } });
  const ports = await Promise.all(Array.from({ length: 200 }, () => portOf(new BlogDb(database).authors.onReplica())));
  expect([new Set(ports), warnings.mock.calls.length]).toEqual([new Set([primary.port]), 1]);
});

test('a faulty query is no reason to leave a replica', async () => {
  const db = new BlogDb(connect([replicas[0].applicationUrl]));
  const faulty = db.authors.onReplica().where(() => sql<boolean>`no_such_column`);
  expect([await codeOf(faulty.count()), await portsOf(db, 1)]).toEqual(['database-failure', [replicas[0].port]]);
});

test('a signal cancels on the replica, and close() ends its connections', async () => {
  const database = connect([`${replicas[0].applicationUrl}?application_name=closing`]);
  const controller = new AbortController();
  const outcome = codeOf(sleeping(new BlogDb(database, { signal: controller.signal })));
  await untilAsleep(replicas[0]);
  controller.abort();
  expect([await outcome, await portsOf(new BlogDb(database), 1)]).toEqual(['cancelled', [replicas[0].port]]);
  await database.close();
  expect(await codeOf(portsOf(new BlogDb(database), 1))).toBe('database-closed');
  const left = "select 1 from pg_stat_activity where application_name = 'closing'";
  await eventually(async () => expect(await replicas[0].rows(left)).toEqual([]));
});

test('without replicas, onReplica() reads from the primary', async () => {
  await using memory = sqlite(':memory:');
  await new BlogDb(memory).fill();
  for (const database of [memory, open(primary.applicationUrl)])
    expect(await new BlogDb(database).authors.onReplica().count()).toBe(3);
});

test('bad replicas are refused at once', async () => {
  for (const given of [primary.applicationUrl, [1], [undefined], {}])
    expect(await codeOf(() => open(primary.applicationUrl, { replicas: given as never }))).toBe('invalid-argument');
  expect(await codeOf(() => connect(['']))).toBe('invalid-url');
});
