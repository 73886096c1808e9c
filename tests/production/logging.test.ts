import { inspect } from 'node:util';
import { loggingInterceptor, sql, type LoggingOptions } from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { codeOf, errorOf } from '../support/helpers';
import { BlogDb } from './blog';

let info: string[];
let warnings: string[];
const logger = { info: (line) => info.push(line), warn: (line) => warnings.push(line) };
const logging = (options: LoggingOptions = {}) => ({ interceptors: [loggingInterceptor({ logger, ...options })] });

beforeEach(() => void ([info, warnings] = [[], []]));
afterEach(() => jest.restoreAllMocks());

onEachDriver((t) => {
  beforeEach(() => new BlogDb(t.database).fill(4));

  describe('DEBUG', () => {
    async function linesWith(DEBUG: string, options = {}) {
      jest.replaceProperty(process, 'env', { ...process.env, DEBUG });
      const write = jest.spyOn(process.stderr, 'write').mockImplementation(() => true);
      await new BlogDb(t.connect(), options).authors.where({ name: 's3cr3t' }).toArray();
      const lines = write.mock.calls.map(([line]) => line);
      jest.restoreAllMocks();
      return lines;
    }

    test('prints each statement, with values only on request', async () => {
      expect(await linesWith('kindred:sql')).toEqual([
        expect.stringMatching(/^kindred:sql \d+\.\d ms, 0 rows: select .*\n$/),
      ]);
      expect(String(await linesWith('kindred:sql'))).not.toContain('s3cr3t');
      expect(String(await linesWith('kindred:sql', { logValues: true }))).toContain("-- [ 's3cr3t' ]");
    });

    test('takes lists, wildcards and exclusions', async () => {
      const counts = [];
      for (const value of ['express:*,kindred:*', '*', '*,-kindred:sql', 'kindred', '', '('])
        counts.push((await linesWith(value)).length);
      expect(counts).toEqual([1, 1, 0, 0, 0, 0]);
    });
  });

  test('the interceptor logs each statement on one line, and warns of one that fails', async () => {
    const db = new BlogDb(t.database, logging());
    await db.query(sql`select 1
      as one`);
    await codeOf(db.addAuthor('a0'));
    expect(info).toEqual([expect.stringMatching(/^\d+\.\d ms, 1 row: select 1 as one$/)]);
    expect(warnings).toEqual([expect.stringMatching(/ms, failed: insert into "author".* -- \[constraint-violated\]/)]);
  });

  test('the interceptor with slowMs logs only statements that take that long', async () => {
    await new BlogDb(t.database, logging({ slowMs: 600_000 })).authors.count();
    expect([info, warnings]).toEqual([[], []]);
    let now = 0;
    jest.spyOn(performance, 'now').mockImplementation(() => (now += 600_000));
    await new BlogDb(t.database, logging({ slowMs: 600_000 })).authors.count();
    expect([info, warnings]).toEqual([[], [expect.stringMatching(/^Slow statement: \d+00000\.0 ms, 1 row: select/)]]);
  });

  describe('a query that repeats', () => {
    const options = logging({ slowMs: Infinity, repeats: 3 });

    test.each<[string, (db: BlogDb) => Promise<unknown>, string]>([
      [
        'load()',
        async (db) => {
          for (const author of await db.authors.toArray()) await db.load(author, 'posts');
        },
        "Add include('posts') to the query of Author, or start the calls of load() together",
      ],
      [
        'find()',
        async (db) => {
          for (const post of await db.posts.toArray()) await db.authors.find(post.authorId);
        },
        "Add include('author') to the query of Post",
      ],
      [
        'a filter on a foreign key',
        async (db) => {
          for (const { id } of await db.authors.toArray()) await db.posts.where({ authorId: id, title: 'one' }).first();
        },
        "Add include('posts') to the query of Author",
      ],
      [
        'a query with an include of its own',
        async (db) => {
          for (const name of ['a0', 'a1', 'a2']) await db.authors.where({ name }).include('posts').toArray();
        },
        'Ask for all rows at once',
      ],
      [
        'SQL',
        async (db) => {
          for (const id of [1, 2, 3]) await db.query(sql`select name from author where id = ${id}`);
        },
        'Ask for all rows at once',
      ],
    ])('by %s is warned of once, with the cure', async (_, work, advice) => {
      await work(new BlogDb(t.database, options));
      expect(warnings).toEqual([expect.stringContaining(`One context has sent this query 3 times. ${advice}`)]);
    });

    test('is counted for each context, and batches are not counted', async () => {
      for (const id of [1, 2, 3, 4]) await new BlogDb(t.database, options).authors.find(id);
      const db = new BlogDb(t.database, options);
      await Promise.all((await db.authors.toArray()).map((author) => db.load(author, 'posts')));
      for await (const author of db.authors.include('posts').stream({ batchSize: 1 }))
        expect(author.posts).toHaveLength(2);
      await db.posts.bulkInsert(Array.from({ length: 500 }, () => ({ authorId: 1 })));
      for (let after = null; (after = (await db.posts.page({ size: 100, after })).next););
      expect(warnings).toEqual([]);
    });
  });

  describe.each<[string, (db: BlogDb) => Promise<unknown>]>([
    ['a duplicate', async (db) => (await db.addAuthor('s3cr3t'), db.addAuthor('s3cr3t'))],
    [
      'a missing value',
      (db) => db.execute(sql`insert into post (title, views, author_id) values (${'s3cr3t'}, null, 1)`),
    ],
    [
      'a missing parent',
      (db) => db.execute(sql`insert into post (title, views, author_id) values (${'s3cr3t'}, 1, ${31337})`),
    ],
    [
      'bad data',
      (db) => db.query(t.isPostgres ? sql`select ${'s3cr3t'}::int` : sql`select json_extract('1', ${'s3cr3t'})`),
    ],
    [
      'bad JSON',
      (db) => db.query(t.isPostgres ? sql`select ${'{"s3cr3t": s3cr3t}'}::json` : sql`select json(${'{s3cr3t'})`),
    ],
    [
      'a failure that ends a transaction',
      (db) =>
        db.transaction(async () => {
          await db.addAuthor('s3cr3t');
          await codeOf(db.authors.executeUpdate({ name: 's3cr3t' }));
        }),
    ],
  ])('the values of %s', (_, fail) => {
    const printed = async (logValues: boolean) => {
      const error = await errorOf(fail(new BlogDb(t.database, { ...logging(), logValues })));
      expect(error.cause).toHaveProperty('code');
      return [inspect(error, { depth: null, showHidden: true }), JSON.stringify(error.cause), warnings.join()];
    };

    test('are in no log, and in no part of the error', async () => {
      expect([...(await printed(false)), ...info].join().replace(/\d+\.\d ms/g, '')).not.toMatch(/s3cr3t|31337/);
    });

    test('are in both with logValues', async () => {
      const [error, , log] = await printed(true);
      expect([error, log]).toEqual([expect.stringContaining('s3cr3t'), expect.stringContaining('s3cr3t')]);
    });
  });
});

onEachDriver(
  (t) => {
    test('a constraint that fails at the commit, and a value without quotes, show no value either', async () => {
      await t.script('create table code (text text constraint once unique deferrable initially deferred)');
      const db = new BlogDb(t.database);
      const errors = [
        await errorOf(db.transaction(() => db.execute(sql`insert into code values (${'s3cr3t'}), (${'s3cr3t'})`))),
        await errorOf(db.query(sql`select make_date(${31337}::int, 13, 1)`)),
      ];
      expect(errors.map(({ cause }) => cause)).toMatchObject([
        { code: '23505', constraint: 'once' },
        { code: '22008' },
      ]);
      expect(inspect(errors, { depth: null })).not.toMatch(/s3cr3t|31337/);
    });
  },
  ['pg'],
);

test('the console is the logger by default', () => {
  const lines = jest.spyOn(console, 'info').mockImplementation();
  loggingInterceptor().commandExecuted({ sql: 'select 1', durationMs: 2, rowCount: 1, replica: true }, undefined);
  expect(lines.mock.calls).toEqual([['2.0 ms, 1 row, on a replica: select 1']]);
});

test.each([{ slowMs: -1 }, { slowMs: NaN }, { repeats: 1 }, { repeats: 2.5 }, { logger: {} }, { logger: console.log }])(
  'the options %p are refused',
  async (options) => expect(await codeOf(() => loggingInterceptor(options as never))).toBe('invalid-argument'),
);
