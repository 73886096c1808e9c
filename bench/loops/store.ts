// The model and the rows that the loops run on.
import { Collection, Column, DbContext, Entity, Index, Reference, type Database, type Ref } from 'kindred-orm';

@Entity({ name: 'Tag' })
export class Tag {
  id = 0;
  @Index({ unique: true }) name = '';
}

@Entity({ name: 'Item' })
export class Item {
  id = 0;
  name = '';
  @Column('int') count = 0;
  @Column('datetime') seenAt: Date | null = null;
  boxId = 0;
  @Reference(() => Box) box!: Ref<Box>;
  @Column('int') shelfId: number | null = null;
}

@Entity({ name: 'Box' })
export class Box {
  id = 0;
  @Collection(() => Item) items: Item[] = [];
  @Collection(() => Tag, { joinTable: 'listed' }) listed: Tag[] = [];
  @Collection(() => Tag, { joinTable: 'ranked', ordered: true }) ranked: Tag[] = [];
  @Collection(() => Tag, { joinTable: 'gathered' }) gathered = new Set<Tag>();
  @Collection(() => Tag, { joinTable: 'named', keyBy: 'name' }) named = new Map<string, Tag>();
}

@Entity({ name: 'Shelf' })
export class Shelf {
  id = 0;
  @Collection(() => Item) items: Item[] = [];
}

export class Store extends DbContext {
  boxes = this.repository(Box);
  shelves = this.repository(Shelf);
  items = this.repository(Item);
  tags = this.repository(Tag);
}

/** One box with `size` items, which also lie on shelves of ten, and `size` tags that are linked to nothing. */
export async function fill(database: Database, size: number): Promise<Store> {
  const db = new Store(database);
  await db.schema.ensureCreated();
  const numbers = `with recursive n(i) as (select 1 union all select i + 1 from n where i < ${size})`;
  for (const statement of [
    'insert into box (id) values (1), (2)',
    `${numbers} insert into shelf (id) select i from n where i * 10 <= ${size}`,
    `${numbers} insert into item (name, count, seen_at, box_id, shelf_id)
      select 'item', 0, '2030-01-01T00:00:00.000Z', 1, (i + 9) / 10 from n`,
    `${numbers} insert into tag (name) select 'tag ' || i from n`,
  ])
    await database.knex.raw(statement);
  return db;
}

export interface Loop {
  /** It starts with the name of the call. */
  readonly title: string;
  /** Prepares, and gives the work to time. */
  readonly prepare: (db: Store, size: number) => Promise<() => unknown>;
  /** The smaller size, where the usual one would take long. */
  readonly size?: number;
}

export function keysUpTo(size: number): number[] {
  return Array.from({ length: size }, (_, at) => at + 1);
}

export async function fullBox(db: Store): Promise<Box> {
  return db.boxes.where({ id: 1 }).include('items').singleOrThrow();
}
