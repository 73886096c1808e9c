// Makes each edit twice: on the entities of a context, and on plain lists of names that say what must be stored.
import fc from 'fast-check';
import type { Class, DbContext } from 'kindred-orm';
import { instanceOf, kinds, relations, type Kind, type Relation } from './club';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- members are reached by the names in `relations`
type Thing = Record<string, any>;

interface Expected {
  scores: Record<string, number>;
  /** The pairs of each relation, in the order of its collections. */
  pairs: [owner: string, item: string][][];
}

export const edits = fc.record({
  action: fc.constantFrom('add', 'add', 'edit', 'move', 'move', 'move', 'take out', 'reorder', 'remove'),
  relation: fc.noBias(fc.nat(relations.length - 1)),
  owner: fc.noBias(fc.nat(99)),
  item: fc.noBias(fc.nat(99)),
});
export type Edit = typeof edits extends fc.Arbitrary<infer Value> ? Value : never;

const kindNames = Object.keys(kinds) as Kind[];
const kindOf = (name: string) => name.split(' ')[0] as Kind;
const repositoryOf = (db: DbContext, kind: Kind) => db.repository(kinds[kind] as Class<Thing>);
const navigationsOf = (kind: Kind) =>
  relations.flatMap(({ owner, item, down, up }) => [owner === kind && down, item === kind && up].filter(Boolean));

function namesIn(held: Thing | null | undefined): string[] {
  if (held == null) return [];
  return 'name' in held ? [held.name] : Array.from(held.values() as Thing[], ({ name }) => name);
}

/** Every entity by its name, with all navigations loaded. */
export async function loadAll(db: DbContext) {
  const things = new Map<string, Thing>();
  for (const kind of kindNames) {
    const query = navigationsOf(kind).reduce(
      (all, name) => all.include(name),
      repositoryOf(db, kind).where({}) as Thing,
    );
    for (const thing of await query.toArray()) {
      if (things.has(thing.name)) throw new Error(`${thing.name} is stored twice.`);
      things.set(thing.name, thing);
    }
  }
  return things;
}

export class ClubEditor {
  things = new Map<string, Thing>();
  expected: Expected = { scores: {}, pairs: relations.map(() => []) };
  /** Chooses the ends by which each relation is edited. It must stay the same from one save to the next. */
  style = 0;
  private serial = 0;

  constructor(public db: DbContext) {}

  /** Gives a function that forgets the edits made from now on. It leaves the entities to the context. */
  mark() {
    const [things, expected] = [new Map(this.things), JSON.stringify(this.expected)];
    return () => Object.assign(this, { things, expected: JSON.parse(expected) });
  }

  apply({ action, relation: at, ...picks }: Edit) {
    const relation = relations[at];
    const pairs = this.pairsOf(relation);
    const owner = this.pick(relation.owner, picks.owner);
    const item = this.pick(relation.item, picks.item);
    const pair = pairs[picks.item % pairs.length];
    if (action === 'add') this.add(relation.item, picks.owner);
    else if (action === 'edit' && item) this.things.get(item).score = ++this.expected.scores[item];
    else if (action === 'remove' && item) this.remove(item);
    else if (action === 'move' && owner && item) this.link(relation, owner, item);
    else if (action === 'take out' && pair) this.takeOut(relation, pair);
    else if (action === 'reorder') this.reorder(picks);
  }

  /** What each entity's values and both ends of its relationships must be. */
  predicted() {
    return this.describe(
      Object.keys(this.expected.scores),
      (name) => this.expected.scores[name],
      (relation, name) => this.itemsOf(relation, name),
      (relation, name) => this.ownersOf(relation, name),
      (relation, name) => this.ownersOf(relation, name),
    );
  }

  /** The same, read from the entities. */
  observed(things = this.things) {
    const withId = (kind: Kind, id: unknown) =>
      id === null ? [] : [[...things].find(([name, thing]) => kindOf(name) === kind && thing.id === id)?.[0]];
    return this.describe(
      [...things.keys()],
      (name) => things.get(name).score,
      ({ down }, name) => namesIn(things.get(name)[down]),
      ({ up }, name) => namesIn(things.get(name)[up]),
      ({ owner, key }, name) => withId(owner, things.get(name)[key]),
    );
  }

  /** All that the entities hold and the context says of them, whether or not it is saved. */
  picture() {
    const states = new Map(this.db.changeTracker.entries().map(({ entity, state }) => [entity, state]));
    return Array.from(this.things, ([name, thing]) => {
      const navigations = navigationsOf(kindOf(name));
      const members = Object.entries(thing).map(
        ([member, held]) => `${member}=${navigations.includes(member) ? namesIn(held) : held}`,
      );
      return `${states.get(thing)} ${members.join(' ')}`;
    });
  }

  private describe(
    names: string[],
    score: (name: string) => number,
    ...ends: ((relation: Relation, name: string) => string[])[]
  ) {
    return names.sort().flatMap((name) => [
      `${name} scores ${score(name)}`,
      ...relations.flatMap((relation) =>
        (['down', 'up', 'key'] as const).flatMap((end, at) => {
          if (!relation[end] || kindOf(name) !== (end === 'down' ? relation.owner : relation.item)) return [];
          const held = ends[at](relation, name);
          return `${name}.${relation[end]}: ${end === 'down' && relation.ordered ? held : held.sort()}`;
        }),
      ),
    ]);
  }

  private add(kind: Kind, pick: number) {
    const relation = relations.find(({ item, required }) => required && item === kind);
    const owner = relation && this.pick(relation.owner, pick);
    if (relation && !(owner && this.canOwn(relation, owner))) return;
    const name = `${kind} ${this.serial++}`;
    const thing = Object.assign(instanceOf(kind, this.serial), { name });
    this.things.set(name, thing);
    this.expected.scores[name] = 0;
    // A new entity that its owner refers to is left for the save to find.
    if (!relation || !this.endsOf(relation).includes('down')) repositoryOf(this.db, kind).add(thing);
    if (relation) this.link(relation, owner, name);
  }

  private link(relation: Relation, owner: string, item: string) {
    if (this.ownersOf(relation, item).includes(owner) || !this.canOwn(relation, owner)) return;
    const displaced = relation.single && this.pairsOf(relation).find(([other]) => other === owner);
    if (displaced) this.takeOut(relation, displaced);
    const formers = relation.shared ? [] : this.ownersOf(relation, item);
    this.drop(relation, (pair) => formers.includes(pair[0]) && pair[1] === item);
    this.pairsOf(relation).push([owner, item]);
    this.write(relation, [...formers, owner], item);
  }

  private takeOut(relation: Relation, [owner, item]: [string, string]) {
    const isOrphan = this.endsOf(relation).includes('down') && this.isStored(item);
    if (relation.required && !isOrphan) this.remove(item);
    this.drop(relation, (pair) => pair[0] === owner && pair[1] === item);
    this.write(relation, [owner], item);
    if (relation.required && isOrphan) this.forget(item);
  }

  private reorder(picks: { owner: number; item: number }) {
    const relation = relations.filter(({ ordered }) => ordered)[picks.owner % 2];
    const pairs = this.pairsOf(relation);
    if (pairs.length === 0) return;
    pairs.unshift(...pairs.splice(picks.item % pairs.length, 1));
    this.write(relation, [pairs[0][0]], pairs[0][1]);
  }

  private remove(name: string) {
    const thing = this.things.get(name);
    this.forget(name);
    const repository = repositoryOf(this.db, kindOf(name));
    if (this.serial % 3 === 0 && kindOf(name) === 'Player' && thing.id) repository.removeByKey(thing.id);
    else repository.remove(thing);
  }

  /** Predicts a delete and its cascade. The entities are left where they are, for the save to take out. */
  private forget(name: string) {
    if (!this.isStored(name)) repositoryOf(this.db, kindOf(name)).add(this.things.get(name));
    for (const relation of relations) {
      if (relation.required) for (const item of this.itemsOf(relation, name)) this.forget(item);
      this.drop(relation, (pair) => pair.includes(name));
    }
    this.things.delete(name);
    delete this.expected.scores[name];
  }

  private write(relation: Relation, owners: string[], item: string) {
    const { down, up, key } = relation;
    const ends = this.endsOf(relation);
    for (const owner of ends.includes('down') ? owners : []) this.put(owner, down, this.itemsOf(relation, owner));
    if (!this.things.has(item)) return;
    const holders = this.ownersOf(relation, item);
    if (ends.includes('up')) this.put(item, up, holders);
    if (ends.includes('key')) this.things.get(item)[key] = this.things.get(holders[0])?.id ?? null;
  }

  private put(name: string, member: string, names: string[]) {
    const thing = this.things.get(name);
    const items = names.map((other) => this.things.get(other));
    const held = thing[member];
    if (Array.isArray(held)) held.splice(0, held.length, ...items);
    else if (held instanceof Set) thing[member] = new Set(items);
    else if (held instanceof Map) thing[member] = new Map(items.map((item) => [item.name, item]));
    else thing[member] = items[0] ?? null;
  }

  private endsOf(relation: Relation) {
    const { down, up, key, ordered } = relation;
    // Only its collection can say where an item goes in an order.
    const choices = [
      down && 'down',
      up && !ordered && 'up',
      down && up && 'down up',
      key && up && !ordered && 'key',
    ].filter(Boolean);
    return choices[(this.style + relations.indexOf(relation)) % choices.length];
  }

  /** A new owner has no key to be named by. */
  private canOwn(relation: Relation, owner: string) {
    return this.endsOf(relation) !== 'key' || this.isStored(owner);
  }

  private isStored(name: string) {
    return this.db.entry(this.things.get(name)).property('score').original !== undefined;
  }

  private pick(kind: Kind, at: number): string | undefined {
    const names = Object.keys(this.expected.scores).filter((name) => kindOf(name) === kind);
    return names[at % names.length];
  }

  private pairsOf(relation: Relation) {
    return this.expected.pairs[relations.indexOf(relation)];
  }

  private drop(relation: Relation, goes: (pair: [string, string]) => boolean) {
    this.expected.pairs[relations.indexOf(relation)] = this.pairsOf(relation).filter((pair) => !goes(pair));
  }

  private itemsOf(relation: Relation, name: string) {
    return this.pairsOf(relation).flatMap(([owner, item]) => (owner === name ? item : []));
  }

  private ownersOf(relation: Relation, name: string) {
    return this.pairsOf(relation).flatMap(([owner, item]) => (item === name ? owner : []));
  }
}

/** Enough entities of each kind, and links between them, for any edit to have something to work on. */
export function populate(editor: ClubEditor, size: number) {
  for (const action of ['add', 'move'] as const) {
    for (const relation of [1, ...relations.keys()]) {
      for (let at = 0; at < size; at++) editor.apply({ action, relation, owner: at, item: 2 * at + relation });
    }
  }
}
