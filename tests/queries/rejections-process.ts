// Makes each mistake that could leave a promise rejected and unawaited, and prints what came of it.
// A process of its own, since jest hides unhandled rejections from a test.
/* eslint-disable @typescript-eslint/no-explicit-any -- the compiler would refuse most of these mistakes */
import { setTimeout as sleep } from 'node:timers/promises';
import {
  DbContext,
  loggingInterceptor,
  postgres,
  sql,
  sqlite,
  type ContextOptions,
  type ModelBuilder,
} from 'kindred-orm';

// Some of the tables of the shop, whose own module needs jest.
class Maker {
  id = 0;
  products: Product[] = [];
}

class Product {
  id = 0;
  name = '';
  maker: Maker | null = null;
  images: Image[] = [];
  tags: Tag[] = [];
}

class Image {
  id = 0;
}

class Tag {
  id = 0;
  name = '';
}

class ShopDb extends DbContext {
  makers = this.repository(Maker);
  products = this.repository(Product);
  tags = this.repository(Tag);

  static override onModelCreating(model: ModelBuilder) {
    model.entity(Maker).hasMany('products', Product).withOne('maker');
    model.entity(Product).hasMany('images', Image).withOne();
    model.entity(Product).hasMany('tags', Tag).withMany();
  }
}

const [driver, location] = process.argv.slice(2);
const database = driver === 'pg' ? postgres(location) : sqlite(location, { driver: driver as 'sqlite3' });
const open = (options?: ContextOptions) => new ShopDb(database, options);
const db = open();
const fail = async (): Promise<any> => Promise.reject(new Error('failed'));
const made = (maker: any) => db.products.where((p) => p.maker.eq(maker));
const selecting = (projection: (maker: any) => unknown) => () => db.makers.select(projection).toArray();
const faulty = () => sql<boolean>`no_such_column`;

function tagsOf(configure: (model: ModelBuilder) => unknown) {
  class TagDb extends DbContext {
    tags = this.repository(Tag);
    static override onModelCreating = configure;
  }
  return new TagDb(database).tags;
}

const mistakes: Record<string, () => unknown> = {
  'toArray in select': selecting((m) => ({
    all: made(m).toArray(),
    more: [made(m).first(), made(m).page({ size: 1 })],
  })),
  'writes in select': selecting((m) => [made(m).executeDelete(), made(m).executeUpdate({ name: '' })]),
  'a chained count': selecting((m) => made(m).count().then(String)),
  'a chained count as an operand': selecting((m) => m.id.eq(made(m).count().then(Number))),
  'calls before a misspelt member': selecting((m) => [
    made(m).count(),
    made(m).single(),
    db.tags.findOrThrow(m.id),
    db.query(sql`select ${m.id}`),
    db.execute(sql`select ${m.id}`),
    db.load(m, 'products'),
    m.misspelt,
  ]),
  'a dropped exists': () => db.makers.where((m) => (void made(m).exists(), m.id.gt(0))),
  'toArray as a list': () => db.makers.where((m) => m.id.in(made(m).toArray() as never)),
  'an async select': selecting(async (m) => ({ count: await made(m).count() })),
  'async helpers': selecting(() => ({ one: fail(), other: fail() })),
  'an async where': () => db.makers.where(fail as never),
  'an async orderBy': () => db.makers.orderBy(fail as never),
  'an async summary of groups': () => db.makers.groupBy((m) => m.id).select(fail),
  'an async executeUpdate': () => db.makers.executeUpdate(fail as never),
  'an async include': () => db.makers.include('products', fail as never),
  'an async load': async () => db.load(await db.makers.firstOrThrow(), 'products', fail),
  'an async toMap': () => db.makers.toMap(fail),
  'an async query filter': () => tagsOf((model) => model.entity(Tag).queryFilter('own', fail as never)).count(),
  'an async onModelCreating': () => tagsOf(fail).count(),
  'an async each': () => tagsOf((model) => model.each(Tag, fail)).count(),
  'an async factory': () => tagsOf((model) => model.entity(Tag, { create: fail })).toArray(),
  'an async converter': () =>
    tagsOf((model) =>
      model.entity(Tag).property('name', 'string', { converter: { toDatabase: fail, fromDatabase: String } }),
    ).where({ name: 'a' }),
  'async hooks': () => {
    const logging = loggingInterceptor({ logger: { info: fail, warn: fail } });
    return open({ interceptors: [{ commandExecuted: fail, materialized: fail }, logging] }).tags.first();
  },
  'includes that fail together': () =>
    db.products
      .include('images', (images) => images.where(faulty))
      .include('tags', (tags) => tags.where(faulty))
      .toArray(),
  'loads that fail together': async () => {
    const aborter = new AbortController();
    const own = open({ signal: aborter.signal });
    const products = await own.products.toArray();
    const loads = products.flatMap((product) => [own.load(product, 'tags'), own.load(product, 'images')]);
    aborter.abort();
    await Promise.all(loads);
  },
  'a stream whose include fails': async () => {
    const products = db.products.include('tags', (tags) => tags.where(faulty));
    for await (const product of products.stream({ batchSize: 1 })) return product;
  },
  'a stream that is left and aborted': async () => {
    const aborter = new AbortController();
    await open({ signal: aborter.signal }).products.stream({ batchSize: 1 })[Symbol.asyncIterator]().next();
    aborter.abort();
  },
  'queries that fail together in a transaction': () =>
    db.transaction(() => Promise.all([db.tags.where(faulty).count(), db.tags.toArray(), db.transaction(fail)])),
};

async function main() {
  const outcomes: Record<string, string> = {};
  const unhandled: string[] = [];
  const warnings = new Set<string>();
  process.removeAllListeners('warning').on('warning', ({ name, message }) => {
    if (name === 'KindredWarning') warnings.add(message.split(' ')[0]);
  });
  for (const [name, mistake] of Object.entries(mistakes)) {
    process.removeAllListeners('unhandledRejection').on('unhandledRejection', () => unhandled.push(name));
    try {
      await mistake();
      outcomes[name] = 'done';
    } catch (error) {
      outcomes[name] = (error as { code?: string }).code ?? String(error);
    }
    await sleep(5);
  }
  await database.close();
  await sleep(20);
  console.log(JSON.stringify({ outcomes, unhandled, warnings: [...warnings].sort() }));
}

void main();
