// Shelves that hold books, in each way that a collection can be arranged and stored.
import type { ModelBuilder } from 'kindred-orm';

export interface Shape {
  holder: 'array' | 'Set' | 'Map' | 'Map of arrays';
  order: 'no' | 'shadow' | 'named';
  link: 'required key' | 'optional key' | 'join table' | 'join entity' | 'join entity with an id';
  /** Whether a class shows the Map's key. */
  showsKey: boolean;
  softDelete: boolean;
  /** In a many-to-many: whether a book keeps its shelves in order too. */
  orderedBack: boolean;
}

/** A book's name, under its key. Outside a Map the key is ''. */
export type Place = [key: string, name: string];

export function shelvesOf(shape: Shape) {
  const { holder, order, link, showsKey, softDelete } = shape;
  const isMap = holder.startsWith('Map');
  const isShared = link.startsWith('join');

  class Shelf {
    room = 'hall';
    number = 0;
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- its type depends on the shape
    books: any = isMap ? new Map() : holder === 'Set' ? new Set() : [];
  }
  class Book {
    id = 0;
    name = '';
    gone = false;
    declare shelf: Shelf | null;
    declare shelves: Shelf[];
    declare slot: string | null;
    declare rank: number;
    constructor() {
      if (isShared) this.shelves = [];
      else if (order === 'named') this.rank = 0;
    }
  }
  class Placement {
    note = '';
  }

  function configure(model: ModelBuilder) {
    const books = model.entity(Book).index(['name'], { unique: true });
    if (softDelete) books.softDelete('gone');
    const hasEntity = link.startsWith('join entity');
    const row = hasEntity ? model.entity(Placement) : books;
    if (link === 'join entity with an id') row.property('id', 'int');
    if (isMap && showsKey && link !== 'join table') row.property('slot', 'string', { nullable: !hasEntity });
    if (order === 'named' && link !== 'join table') row.property('rank', 'int', { nullable: false });
    const many = model
      .entity(Shelf)
      .key('room', 'number')
      .hasMany('books', Book, {
        ...(isMap && { [holder === 'Map' ? 'keyBy' : 'groupBy']: 'slot' }),
        ...(order !== 'no' && { ordered: order === 'named' ? 'rank' : true }),
        ...(hasEntity && { through: () => Placement }),
      });
    if (isShared) books.hasMany('shelves', Shelf, { ordered: shape.orderedBack });
    if (isShared) many.withMany('shelves');
    else many.withOne('shelf').required(link === 'required key');
  }

  function read({ books }: Shelf): Place[] {
    if (!isMap) return Array.from(books as Book[], ({ name }) => ['', name]);
    return [...books].flatMap(([key, held]) => [held].flat().map(({ name }) => [key, name] as Place));
  }

  /** Edits the shelf's own collection until it holds these. */
  function write({ books }: Shelf, places: [string, Book][]) {
    if (holder === 'array') books.length = 0;
    else books.clear();
    for (const [key, book] of places) {
      if (holder === 'array') books.push(book);
      else if (holder === 'Set') books.add(book);
      else books.set(key, holder === 'Map' ? book : [...(books.get(key) ?? []), book]);
    }
  }

  /** As far as the shape keeps an order. */
  function normal(places: Place[]) {
    const keys = places.map(([key]) => key);
    return order === 'no' ? places.toSorted() : places.toSorted(([a], [b]) => keys.indexOf(a) - keys.indexOf(b));
  }

  return { ...shape, isMap, isShared, Shelf, Book, Placement, configure, read, write, normal };
}
