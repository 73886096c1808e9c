// Any model is either refused or works, and the order in which its classes are registered plays no part.
import fc from 'fast-check';
import {
  Collection,
  Column,
  ForeignKey,
  InverseProperty,
  Key,
  ModelError,
  Reference,
  Required,
  type Class,
} from 'kindred-orm';
import { onEachDriver } from '../support/drivers';
import { applyFix } from '../support/fixes';
import { modelOf } from '../support/helpers';
import { editsIn, firstProblem, load, saveAndReadBack } from './pasted-fixes';
import { programFor, shapes } from './random-shapes';

const runs = Number(process.env.RANDOM_MODELS ?? 120);
const seed = Number(process.env.RANDOM_SEED ?? 20261221);

const classNames = ['Album', 'Band', 'City', 'Disc', 'Event', 'Fan'];
const keyKinds = { generated: ['int'], text: ['string'], uuid: ['uuid'], composite: ['string', 'int'] } as const;
const rarely = <T>(usual: T, ...others: T[]) =>
  fc.oneof({ weight: 3, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));

const specs = fc.record({
  keys: fc.array(fc.constantFrom(...(Object.keys(keyKinds) as (keyof typeof keyKinds)[])), {
    minLength: 2,
    maxLength: 6,
  }),
  navigations: fc.array(
    fc.record({
      from: fc.nat(5),
      to: fc.nat(5),
      kind: fc.constantFrom('reference', 'collection'),
      back: fc.constantFrom(undefined, 'reference', 'collection'),
      inverse: fc.constantFrom('unsaid', 'declared', 'declared', 'none'),
      required: rarely(false, true),
      joinTable: rarely(false, true),
      keyProperty: fc.oneof(fc.constant('none'), rarely('matching', 'declared', 'by class', 'lookalike', 'mistyped')),
    }),
    { minLength: 1, maxLength: 6 },
  ),
  order: fc.shuffledSubarray([0, 1, 2, 3, 4, 5], { minLength: 6 }),
});
type Spec = typeof specs extends fc.Arbitrary<infer Value> ? Value : never;

function classesFor({ keys, navigations }: Spec): Class[] {
  const classes = keys.map((_, at) => ({ [classNames[at]]: class {} })[classNames[at]]);
  const partsOf = (at: number) =>
    keyKinds[keys[at]].map((type, part, all) => ({ type, name: part < all.length - 1 ? 'region' : 'id' }));
  for (const [at, { prototype }] of classes.entries()) {
    for (const { type, name } of partsOf(at)) Key(type)(prototype, name);
    Column('string')(prototype, 'label');
  }
  for (const [index, { kind, back, inverse, required, joinTable, keyProperty, ...ends }] of navigations.entries()) {
    const [from, to] = [ends.from % keys.length, ends.to % keys.length];
    const [name, backName] = [`way${index}`, `back${index}`];
    const [here, there] = [classes[from].prototype, classes[to].prototype];
    const options = joinTable && kind === 'collection' ? ({ joinTable: true } as const) : {};
    (kind === 'reference' ? Reference : Collection)(() => classes[to], options)(here, name);
    if (back) (back === 'reference' ? Reference : Collection)(() => classes[from])(there, backName);
    if (inverse !== 'unsaid') InverseProperty(inverse === 'declared' && back ? backName : null)(here, name);
    if (required) Required()(here, name);
    if (keyProperty === 'none') continue;

    const [holder, principal] = kind === 'reference' ? [here, to] : [there, from];
    const byClass = classNames[principal].toLowerCase();
    const prefix =
      { declared: `other${index}`, 'by class': byClass }[keyProperty] ?? (kind === 'reference' ? name : backName);
    const names = partsOf(principal).map((part) => {
      const property =
        keyProperty === 'lookalike'
          ? `${prefix}_${part.name}`
          : prefix + part.name[0].toUpperCase() + part.name.slice(1);
      Column(keyProperty === 'mistyped' ? 'date' : part.type)(holder, property);
      return property;
    });
    if (keyProperty === 'declared') ForeignKey(names)(here, name);
  }
  return classes;
}

function outcomeOf(classes: Class[]) {
  try {
    return { explanation: modelOf(classes).explain() };
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    return { problems: error.problems.map(({ message }) => message).sort() };
  }
}

/** Whether foreign keys that cannot be null lead round in a circle, so that no row can be the first. */
function hasRequiredCycle(tables: Record<string, string[]>) {
  const needs = (table: string) =>
    tables[table].flatMap((line) => {
      const [, column, principal] = /^(\w+).* -> (\w+)/.exec(line) ?? [];
      return tables[table][0].split(' ').includes(column) ? [principal] : [];
    });
  return Object.keys(tables).some((start) => {
    const reached = new Set(needs(start));
    for (const table of reached) for (const next of needs(table)) reached.add(next);
    return reached.has(start);
  });
}

onEachDriver((t) => {
  async function roundTrip(classes: Class[]) {
    await t.clear();
    const open = await t.create(classes);
    const db = open();
    const { entities } = db.model;
    const tables = await t.tables();

    // Two objects of each class. Each relationship links them either straight or crossed.
    const objects = new Map(
      entities.map(({ type, name, key, properties }) => [
        type,
        [0, 1].map((at) => {
          const assigned = key.length > 1 || properties[0].type === 'string';
          const values = assigned ? key.map((part, position) => [part, position === 0 ? `k${at}` : 7]) : [];
          return db.repository(type).create({ ...Object.fromEntries(values), label: `${name}${at}` }) as {
            label: string;
          };
        }),
      ]),
    );
    const expected: Record<string, unknown> = {};
    let constraints = 0;
    for (const { type, navigations } of entities) {
      for (const { name, kind, target, inverse } of navigations) {
        const shift =
          (Number(name.at(-1)) +
            Number(inverse?.at(-1) ?? 0) +
            Math.min(Number(name.at(-1)), Number(inverse?.at(-1) ?? 0))) %
          2;
        for (const [at, object] of objects.get(type).entries()) {
          const other = objects.get(target)[(at + shift) % 2];
          object[name] = kind === 'reference' ? other : [other];
          expected[`${object.label}.${name}`] = [other.label];
        }
        const joined = db.model.explain().includes(`.${name} -> ${target.name}   many-to-many`);
        constraints += (joined ? 2 : 1) / (inverse ? 2 : 1);
      }
    }
    expect(
      Object.values(tables)
        .flat()
        .filter((line) => line.includes('->')),
    ).toHaveLength(constraints);

    try {
      await db.saveChanges();
    } catch (error) {
      if (error.code === 'circular-save' && hasRequiredCycle(tables)) return 'circular';
      throw error;
    }
    expect(await db.saveChanges()).toBe(0);

    const again = open();
    const found: Record<string, unknown> = {};
    for (const { type, navigations } of entities) {
      const repository = again.repository(type as Class<{ label: string }>);
      const all = await navigations
        .reduce((query, { name }) => query.include(name as never), repository.where({}))
        .toArray();
      for (const object of all)
        for (const { name } of navigations)
          found[`${object.label}.${name}`] = [object[name]].flat().map(({ label }) => label);
      repository.remove(all);
    }
    expect(found).toEqual(expected);
    await again.saveChanges();
    for (const table of Object.keys(tables)) expect(await t.count(table)).toBe(0);
    return 'saved';
  }

  test(
    'a random model is refused, or creates its schema and round-trips a graph',
    async () => {
      const seen = { refused: 0, circular: 0, saved: 0 };
      const property = fc.asyncProperty(specs, async (spec) => {
        const classes = classesFor(spec);
        const outcome = outcomeOf(classes);
        expect(outcomeOf(spec.order.flatMap((at) => classes[at] ?? []))).toEqual(outcome);
        seen[outcome.problems ? 'refused' : await roundTrip(classes)]++;
      });
      await fc.assert(property, { seed, numRuns: runs, includeErrorInReport: true });
      expect(Math.min(seen.refused, seen.saved)).toBeGreaterThan(runs / 5);
    },
    runs * 1000,
  );

  /**
   * Pastes each printed fix, and each that is printed then. The first fixes must lead to the one relationship that is
   * meant, and any others to a model that gives back what was saved. Gives the codes that it met.
   */
  async function followFixes(
    program: ReturnType<typeof programFor>,
    source: string,
    path: number[],
  ): Promise<string[]> {
    const loaded = load(source);
    const problem = firstProblem(loaded);
    if (problem) {
      const edits = editsIn(problem.message);
      if (edits.length === 0 || path.length > 5) throw new Error(`No fix helps:\n${source}\n${problem.message}`);
      const codes: string[] = [problem.code];
      for (const [position, fix] of edits.entries())
        codes.push(...(await followFixes(program, applyFix(source, fix), [...path, position])));
      return codes;
    }
    const { classes, linked, key, keyMember } = program;
    const isMeant = path.every((position) => position === 0);
    try {
      const [principal, dependent] = await saveAndReadBack(t, loaded, classes, isMeant ? linked : undefined);
      if (isMeant && keyMember) expect(dependent[keyMember]).toBe(principal[key]);
    } catch (error) {
      // Two relationships that are kept apart may each need the other's row first.
      if (error.code !== 'circular-save' || isMeant) throw new Error(`${source}\n${error.message}`, { cause: error });
    }
    return [];
  }

  test(
    'each fix that is suggested for a random model gives a model that holds its data',
    async () => {
      const met = new Set<string>();
      const property = fc.asyncProperty(shapes, async (shape) => {
        const program = programFor(shape);
        for (const code of await followFixes(program, program.source, [])) met.add(code);
      });
      await fc.assert(property, {
        seed,
        numRuns: Math.ceil(runs / (t.isPostgres ? 12 : 6)),
        includeErrorInReport: true,
      });
      expect([...met]).toEqual(expect.arrayContaining(['foreign-key-lookalike', 'unpaired-navigation', 'missing-key']));
    },
    runs * 1000,
  );
});
