// Builds random queries. Each part is its source text, and what it gives over plain arrays.
import { samples } from './league';
import { asciiLower, asciiUpper, compare, compareAny, decimals, matchers, scaleOf, source } from './values';

/** `digits` bounds a number, to keep it where SQLite is exact. A `rough` double is one whose sums depend on their order. */
export interface Type {
  kind: string;
  name?: string;
  scale?: number;
  digits?: number;
  rough?: boolean;
  item?: Type;
  members?: Record<string, Type>;
}
export interface Term {
  code: string;
  type: Type;
  of(env: Record<string, unknown>);
}
/** A query, or a collection inside one. */
export interface Rows extends Term {
  sorted?: boolean;
}

const [text, boolean, date] = [{ kind: 'text' }, { kind: 'boolean' }, { kind: 'date' }];
const int = { kind: 'int', digits: 2 };
const entity = (name: string): Type => ({ kind: 'entity', name });
export const listOf = (item: Type): Type => ({ kind: 'list', item });
const members: Record<string, Record<string, Type>> = {
  Team: {
    id: int,
    name: text,
    budget: { kind: 'decimal', scale: 2, digits: 2 },
    founded: date,
    players: listOf(entity('Player')),
  },
  Skill: { id: int, name: text, level: int, players: listOf(entity('Player')) },
  Player: {
    id: int,
    name: text,
    nick: text,
    score: int,
    serial: { kind: 'bigint', digits: 17 },
    rate: { kind: 'double', digits: 2 },
    fee: { kind: 'decimal', scale: 3, digits: 2 },
    active: boolean,
    born: date,
    team: entity('Team'),
    skills: listOf(entity('Skill')),
  },
};
const scalarKinds = Object.keys(samples);
const isScalar = ({ type }: Term) => scalarKinds.includes(type.kind);
const isNumber = ({ type }: Term) => ['int', 'double', 'decimal'].includes(type.kind);
const nullable =
  (compute) =>
  (...values) =>
    values.includes(null) ? null : compute(...values);

export class Generator {
  private variables = 0;

  /** @param below gives a whole number below its argument */
  constructor(
    readonly below: (count: number) => number,
    private readonly tables: Record<string, unknown[]>,
  ) {}

  pick<T>(options: readonly T[]): T {
    return options[this.below(options.length)];
  }

  table(): Rows {
    const name = this.pick(['Player', 'Player', 'Team', 'Skill']);
    return { code: `db.${name}`, type: listOf(entity(name)), of: () => this.tables[name] };
  }

  /** A callback over values of these types. `on` gives its value for them. */
  lambda<Body extends { code: string; of(env) }>(types: Type[], scope: Term[], body: (scope: Term[]) => Body) {
    const names = types.map(() => `v${this.variables++}`);
    const made = body([
      ...names.map((name, at): Term => ({ code: name, type: types[at], of: (env) => env[name] })),
      ...scope,
    ]);
    const on = (env, ...values) =>
      made.of({ ...env, ...Object.fromEntries(names.map((name, at) => [name, values[at]])) });
    return { ...made, code: `(${names.join(', ')}) => (${made.code})`, on };
  }

  /** Any member that can be reached from a variable, mostly the innermost. */
  path(scope: Term[], wanted: (term: Term) => boolean): Term | undefined {
    const reach = (term: Term): Term[] => [
      term,
      ...Object.entries(term.type.members ?? members[term.type.name] ?? {}).flatMap(([name, type]) =>
        reach({
          code: `${term.code}.${name}`,
          type,
          of: (env) => term.of(env)?.[name] ?? (type.kind === 'list' ? [] : null),
        }),
      ),
    ];
    const found = (this.below(3) > 0 ? scope.slice(0, 1) : scope).flatMap(reach).filter(wanted);
    return found.length > 0 ? this.pick(found) : undefined;
  }

  value(scope: Term[], depth: number): Term {
    const way = depth > 0 ? this.below(9) : 0;
    if (way === 8) return this.condition(scope, depth - 1);
    const list = way > 5 && this.collection(scope, depth - 1);
    if (list) return way === 6 ? this.summary(list, scope, depth - 1) : this.first(list, scope, depth - 1);
    const base =
      way > 1 ? this.value(scope, depth - 1) : (this.path(scope, isScalar) ?? this.path(scope.slice(-1), isScalar));
    return way === 0 ? base : way === 5 ? this.choice(base, scope, depth - 1) : this.computed(base, scope);
  }

  /** A constant, or a member of the same kind. */
  operand({ type }: Term, scope: Term[], kinds = [type.kind]): Term {
    const found = this.below(2) > 0 && this.path(scope, (term) => kinds.includes(term.type.kind));
    if (found) return found;
    const value = this.pick<unknown>(samples[type.kind]);
    return {
      code: source(value),
      type: { kind: type.kind, digits: 2, scale: type.kind === 'decimal' ? 2 : undefined, name: 'constant' },
      of: () => value,
    };
  }

  computed(base: Term, scope: Term[]): Term {
    const { kind, scale = 0, digits = 0 } = base.type;
    const call = (name: string, type: Type, compute, ...operands: Term[]): Term => ({
      code: `${base.code}.${name}(${operands.map(({ code }) => code).join(', ')})`,
      type,
      of: (env) => compute(base.of(env), ...operands.map((operand) => operand.of(env))),
    });
    if (kind === 'text') {
      const functions = {
        lower: asciiLower,
        upper: asciiUpper,
        trim: (own) => own.trim(),
        length: (own) => [...own].length,
      };
      const name = this.pick([...Object.keys(functions), 'concat']);
      if (name !== 'concat') return call(name, name === 'length' ? int : text, nullable(functions[name]));
      return call(name, text, (own, part) => (own === null ? null : own + (part ?? '')), this.operand(base, scope));
    }
    if (kind === 'date') {
      const [name, part] = this.pick(
        Object.entries({
          year: (own) => own.getUTCFullYear(),
          month: (own) => own.getUTCMonth() + 1,
          day: (own) => own.getUTCDate(),
        }),
      );
      return call(name, { kind: 'int', digits: 4 }, nullable(part));
    }
    if (kind === 'bigint')
      return call(
        'plus',
        base.type,
        nullable((own) => own + 1n),
        { code: '1', type: int, of: () => 1 },
      );
    if (!isNumber(base)) return base;

    const name = this.pick(['plus', 'minus', 'times', 'dividedBy', 'round']);
    if (name === 'round') {
      const places = this.below(3);
      const round =
        kind === 'decimal'
          ? decimals.round
          : (own) => (Math.sign(own) * Math.floor(Math.abs(own) * 10 ** places + 0.5)) / 10 ** places;
      const type =
        kind === 'decimal'
          ? { ...base.type, scale: Math.min(scale, places), digits: digits + 1 }
          : { ...base.type, rough: kind === 'double' };
      return call(name, type, nullable(round), { code: String(places), type: int, of: () => places });
    }
    const other = this.operand(base, scope, kind === 'int' ? ['int', 'double', 'decimal'] : [kind, 'int']);
    const grows = name === 'times' ? other.type.digits : name === 'dividedBy' ? (other.type.scale ?? 3) : 1;
    const wide = { digits: Math.max(digits, other.type.digits) + grows, rough: base.type.rough || other.type.rough };
    if (kind !== 'decimal' && other.type.kind !== 'decimal') {
      const compute = {
        plus: (a, b) => a + b,
        minus: (a, b) => a - b,
        times: (a, b) => a * b,
        dividedBy: (a, b) => (b === 0 ? null : a / b),
      }[name];
      const type = {
        ...wide,
        kind: kind === 'int' && other.type.kind === 'int' && name !== 'dividedBy' ? 'int' : 'double',
        rough: wide.rough || name === 'dividedBy',
      };
      return wide.digits > 9 ? base : call(name, type, nullable(compute), other);
    }
    // A constant has only the places that it needs.
    const exact =
      other.type.name === 'constant' ? { ...other, of: (env) => other.of(env).replace(/\.?0+$/, '') || '0' } : other;
    const theirs = other.type.name === 'constant' ? scaleOf(exact.of({})) : (other.type.scale ?? 0);
    const places =
      name === 'times'
        ? scale + theirs
        : name === 'dividedBy'
          ? (base.type.scale ?? theirs) + 6
          : Math.max(scale, theirs);
    if (wide.digits + places > 13 || places > 9) return base;
    return call(
      name,
      { kind: 'decimal', scale: places, digits: wide.digits },
      nullable((a, b) => decimals[name](a, b, places)),
      exact,
    );
  }

  choice(base: Term, scope: Term[], depth: number): Term {
    const other = this.operand(base, scope);
    const isConstant = other.type.name === 'constant';
    const theirs =
      base.type.kind !== 'decimal'
        ? undefined
        : isConstant
          ? scaleOf(other.of({}).replace(/\.?0+$/, ''))
          : other.type.scale;
    const scale = theirs === undefined ? undefined : Math.max(base.type.scale, theirs);
    const type = {
      ...base.type,
      scale,
      digits: Math.max(base.type.digits ?? 0, other.type.digits ?? 0),
      rough: base.type.rough || other.type.rough,
    };
    const fit = (value) =>
      value === null || scale === undefined ? value : decimals.round(decimals.at(value, 20), scale);
    if (this.below(2) > 0)
      return { code: `${base.code}.coalesce(${other.code})`, type, of: (env) => fit(base.of(env) ?? other.of(env)) };
    const test = this.condition(scope, depth);
    return {
      code: `when(${test.code}, ${other.code}, ${base.code})`,
      type,
      of: (env) => fit((test.of(env) ? other : base).of(env)),
    };
  }

  condition(scope: Term[], depth: number): Term {
    const made = (code: string, of): Term => ({ code, type: boolean, of });
    const way = this.below(depth > 0 ? 10 : 5);
    if (way === 5 || way === 6) {
      const [a, b] = [this.condition(scope, depth - 1), this.condition(scope, depth - 1)];
      if (way === 5) return made(`${a.code}.and(${b.code}.not())`, (env) => a.of(env) && !b.of(env));
      return made(`${a.code}.or(${b.code})`, (env) => a.of(env) || b.of(env));
    }
    const list = (way === 7 || way === 8) && this.collection(scope, depth - 1);
    if (list) {
      const test = this.lambda([list.type.item], scope, (inner) => this.condition(inner, depth - 1));
      const name = this.pick(['some', 'every', 'none']);
      return made(
        `${list.code}.${name}(${test.code})`,
        (env) => list.of(env)[name === 'every' ? name : 'some']((item) => test.on(env, item)) !== (name === 'none'),
      );
    }
    const left = (way === 0 && this.path(scope, ({ type }) => type.kind === 'entity')) || this.value(scope, depth);
    const { kind } = left.type;
    const same = (a, b) => compareAny(left.type, a, b) === 0;
    if (kind === 'entity') {
      const right = this.path(scope, ({ type }) => type.name === left.type.name) ?? left;
      return right === left || this.below(2) > 0
        ? made(`${left.code}.isNull()`, (env) => left.of(env) === null)
        : made(`${left.code}.eq(${right.code})`, (env) => same(left.of(env), right.of(env)));
    }
    if (way === 9) {
      const other = this.filtered(this.table(), scope, depth - 1);
      const item = this.lambda(
        [other.type.item],
        [],
        (inner) => this.path(inner, ({ type }) => type.kind === kind) ?? made('', undefined),
      );
      const has = (env) => other.of(env).some((row) => same(left.of(env), item.on(env, row)));
      if (item.of) return made(`${left.code}.notIn(${other.code}.select(${item.code}))`, (env) => !has(env));
    }
    if (way === 1) {
      const values = [...samples[kind], null].filter(() => this.below(3) === 0);
      const name = this.pick(['in', 'notIn']);
      return made(
        `${left.code}.${name}([${values.map(source).join(', ')}])`,
        (env) => values.some((value) => same(left.of(env), value)) === (name === 'in'),
      );
    }
    const right = this.operand(
      left,
      scope,
      kind === 'decimal' || kind === 'double' || kind === 'bigint' ? [kind, 'int'] : [kind],
    );
    const both = (name: string, test, options = '') =>
      made(
        `${left.code}.${name}(${right.code}${options})`,
        (env) => nullable(test)(left.of(env), right.of(env)) === true,
      );
    if (way === 2 && kind === 'text') {
      const name = this.pick(Object.keys(matchers));
      const fold =
        this.below(2) > 0 ? undefined : right.type.name === 'constant' ? (own) => own.toLowerCase() : asciiLower;
      return fold
        ? both(name, (a, b) => matchers[name](fold(a), fold(b)), ', { ignoreCase: true }')
        : both(name, matchers[name]);
    }
    const name = this.pick(['eq', 'ne', 'lt', 'lte', 'gt', 'gte']);
    if (name === 'eq' || name === 'ne')
      return made(
        `${left.code}.${name}(${right.code})`,
        (env) => same(left.of(env), right.of(env)) === (name === 'eq'),
      );
    return both(name, (a, b) => ({ lt: [-1], lte: [-1, 0], gt: [1], gte: [0, 1] })[name].includes(compare(kind, a, b)));
  }

  collection(scope: Term[], depth: number): Rows | undefined {
    let list: Rows = this.path(scope, ({ type }) => type.kind === 'list' && type.item.kind === 'entity');
    for (let steps = list ? this.below(4) : 0; steps > 0; steps--) list = this.narrowed(list, scope, depth);
    return list;
  }

  narrowed(rows: Rows, scope: Term[], depth: number): Rows {
    const way = this.below(5);
    const count = this.below(5);
    if (way === 0) return { ...rows, code: `${rows.code}.take(${count})`, of: (env) => rows.of(env).slice(0, count) };
    if (way === 1)
      return { ...rows, code: `${rows.code}.skip(${count % 3})`, of: (env) => rows.of(env).slice(count % 3) };
    return way === 2 ? this.filtered(rows, scope, depth) : this.ordered(rows, scope, depth);
  }

  filtered(rows: Rows, scope: Term[], depth: number): Rows {
    const test = this.lambda([rows.type.item], scope, (inner) => this.condition(inner, depth));
    return {
      ...rows,
      code: `${rows.code}.where(${test.code})`,
      of: (env) => rows.of(env).filter((row) => test.on(env, row)),
    };
  }

  ordered(rows: Rows, scope: Term[], depth: number): Rows {
    const sign = this.pick([1, -1]);
    const nulls = this.pick(['', '.nullsFirst()', '.nullsLast()']);
    const term = this.lambda([rows.type.item], scope, (inner) => {
      const value = this.value(inner, depth);
      return { ...value, code: `${value.code}.${sign > 0 ? 'asc' : 'desc'}()${nulls}` };
    });
    const nullSign = nulls === '' ? sign : nulls === '.nullsLast()' ? 1 : -1;
    const order = (a, b) => compareAny(term.type, a, b) * (a === null || b === null ? nullSign : sign);
    return {
      ...rows,
      sorted: true,
      code: `${rows.code}.orderBy(${term.code})`,
      of: (env) => rows.of(env).toSorted((a, b) => order(term.on(env, a), term.on(env, b))),
    };
  }

  /** @param counts whether `count` takes a condition here */
  summary(rows: Rows, scope: Term[], depth: number, counts = true): Term {
    const term = this.lambda([rows.type.item], scope, (inner) => this.value(inner, depth));
    const { kind, scale, digits = 0, rough } = term.type;
    const adds = isNumber(term) && !rough && digits + (scale ?? 0) < 10;
    const name = this.pick([
      'count',
      'min',
      'max',
      ...(adds || kind === 'bigint' ? ['sum'] : []),
      ...(adds && (scale ?? 0) < 4 ? ['avg'] : []),
    ]);
    if (name === 'count') {
      const test =
        counts && this.below(2) > 0 && this.lambda([rows.type.item], scope, (inner) => this.condition(inner, depth));
      return {
        code: `${rows.code}.count(${test ? test.code : ''})`,
        type: { kind: 'int', digits: 4 },
        of: (env) => rows.of(env).filter((row) => !test || test.on(env, row)).length,
      };
    }
    const sum = (values) =>
      values.reduce(
        (a, b) => (kind === 'decimal' ? decimals.plus(a, b, scale) : a + b),
        kind === 'decimal' ? decimals.at(0, scale) : kind === 'bigint' ? 0n : 0,
      );
    const compute = {
      min: (values) => values.toSorted((a, b) => compare(kind, a, b))[0] ?? null,
      max: (values) => values.toSorted((a, b) => compare(kind, a, b)).at(-1) ?? null,
      sum,
      avg: (values) =>
        values.length === 0
          ? null
          : kind === 'decimal'
            ? decimals.dividedBy(sum(values), values.length, scale + 6)
            : sum(values) / values.length,
    }[name];
    const type =
      name === 'sum'
        ? { ...term.type, digits: digits + 2 }
        : name !== 'avg'
          ? term.type
          : kind === 'decimal'
            ? { ...term.type, scale: scale + 6 }
            : { kind: 'double', digits, rough: true };
    if (name === 'sum' && digits > 17) return this.summary(rows, scope, depth, counts);
    return {
      code: `${rows.code}.${name}(${term.code})`,
      type,
      of: (env) =>
        compute(
          rows
            .of(env)
            .map((row) => term.on(env, row))
            .filter((value) => value !== null),
        ),
    };
  }

  first(rows: Rows, scope: Term[], depth: number): Term {
    if (this.below(2) > 0)
      return this.path(
        [{ code: `${rows.code}.first()`, type: rows.type.item, of: (env) => rows.of(env)[0] ?? null }],
        isScalar,
      );
    const values = this.projected(rows, scope, (inner) => this.value(inner, depth));
    return { code: `${values.code}.first()`, type: values.type.item, of: (env) => values.of(env)[0] ?? null };
  }

  projected(rows: Rows, scope: Term[], body: (scope: Term[]) => Term): Rows {
    const projection = this.lambda([rows.type.item], scope, body);
    return {
      ...rows,
      code: `${rows.code}.select(${projection.code})`,
      type: listOf(projection.type),
      of: (env) => rows.of(env).map((row) => projection.on(env, row)),
    };
  }

  /** @param nests whether it may hold collections */
  projection(scope: Term[], depth: number, nests: boolean): Term {
    const part = (): Term => {
      const way = this.below(6);
      const list = way < 2 && nests && depth > 0 && this.collection(scope, depth - 1);
      if (list)
        return way === 0 ? list : this.projected(list, scope, (inner) => this.projection(inner, depth - 1, true));
      return (way === 2 && this.path(scope, ({ type }) => type.kind === 'entity')) || this.value(scope, depth);
    };
    return this.below(3) === 0 ? part() : objectOf(Array.from({ length: 1 + this.below(3) }, part));
  }
}

export function objectOf(parts: Term[]): Term {
  return {
    code: `{ ${parts.map(({ code }, at) => `m${at}: ${code}`).join(', ')} }`,
    type: { kind: 'object', members: Object.fromEntries(parts.map(({ type }, at) => [`m${at}`, type])) },
    of: (env) => Object.fromEntries(parts.map((part, at) => [`m${at}`, part.of(env)])),
  };
}
