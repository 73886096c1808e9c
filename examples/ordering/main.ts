// Run with `npx tsx examples/ordering/main.ts`. The database is in memory, so nothing is left behind.
import { sqlite } from 'kindred-orm';
import { runShop, ShopDb } from './shop';

async function main(): Promise<void> {
  await using database = sqlite(':memory:', { driver: 'libsql' });
  console.log(new ShopDb(database).schema.script());
  console.log((await runShop(database)).join('\n'));
}

void main();
