// Run with `npm start`. The database is in memory, so nothing is left behind.
// libSQL is the SQLite driver that needs no compiling on any Node.
import { sqlite, toPlain, type Database } from 'kindred-orm';
import { BlogDb } from './model';

async function main(): Promise<void> {
  await using database = sqlite(':memory:', { driver: 'libsql' });
  const { model, schema } = new BlogDb(database);
  heading('The model that the conventions found');
  console.log(model.explain());
  await schema.ensureCreated();

  await saveGraph(printing(database));
  await query(printing(database));
  await edit(printing(database));
}

async function saveGraph(db: BlogDb): Promise<void> {
  heading('Saving a graph: one statement for each table');
  const maths = db.tags.create({ name: 'maths' });
  const machines = db.tags.create({ name: 'machines' });
  const ada = db.authors.create({ name: 'Ada', address: { city: 'London', country: 'UK' } });
  db.posts.create({ title: 'Notes on the engine', author: ada, tags: new Set([maths, machines]) });
  db.posts.create({ title: 'Bernoulli numbers', author: ada, tags: new Set([maths]) });
  console.log(`${await db.saveChanges()} rows written. Ada now has the key ${ada.id}, and ${ada.posts.length} posts.`);
}

async function query(db: BlogDb): Promise<void> {
  heading('Querying');
  const cards = await db.posts
    .where((post) => post.author.address.city.eq('London'))
    .orderBy((post) => post.title)
    .select((post) => ({ title: post.title, by: post.author.name, tags: post.tags.count() }))
    .toArray();
  console.log(cards);
}

async function edit(db: BlogDb): Promise<void> {
  heading('Editing: only what changed is written');
  const post = await db.posts.where({ title: 'Notes on the engine' }).include('tags').singleOrThrow();
  post.publish(new Date('1843-08-01T00:00:00Z'));
  for (const tag of post.tags) if (tag.name === 'maths') post.tags.delete(tag);
  console.log(`${await db.saveChanges()} rows written, and ${await db.saveChanges()} by a second save.`);
  console.log(toPlain(post));

  heading('What is not loaded never looks empty');
  try {
    console.log(post.author.name);
  } catch (error) {
    console.log(String(error));
  }
}

/** A new unit of work that prints the statements it sends. */
function printing(database: Database): BlogDb {
  return new BlogDb(database, { interceptors: [{ commandExecuted: ({ sql }) => console.log(`  sql> ${sql}`) }] });
}

function heading(text: string): void {
  console.log(`\n== ${text}\n`);
}

void main();
