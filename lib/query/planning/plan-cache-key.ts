// Splits a query into its values and a key that describes all the rest. Queries with one key share one compiled plan.
import { UNTYPED } from '../../database/sql/operands';
import { failure } from '../../errors/messages';
import { joinTypeOf, memoize } from '../../model/lookups';
import type { EntityType, Navigation, ValueType } from '../../model/model';
import type { QueryFilters } from '../builders/filters';
import { withAutoIncludes } from '../builders/includes';
import { NODE_FIELDS, ROW_FIELDS, SOURCE_FIELDS, type Field, type Roles } from '../tree/node-fields';
import { operandsOf, typeOfRow } from '../tree/nodes';
import {
  MAX_DEPTH,
  MAX_SORT_TERMS,
  type DerivedSource,
  type EntityProjection,
  type IncludeNode,
  type JoinNode,
  type LogicNode,
  type OrderNode,
  type Output,
  type ProjectionNode,
  type RowNode,
  type RowVariable,
  type SelectNode,
  type Slot,
  type SourceNode,
} from '../tree/query-tree';

/** SQLite binds at most 32,766 values, and each value here takes at least three parts. */
const MAX_PARTS = 45_000;

/** Up to here, searching a list is quicker than making a Map. */
const MAX_SEARCHED_SLOTS = 16;

/** One call cannot take any number of arguments. */
const MAX_CODES_IN_CALL = 10_000;

/** Ends a list, or stands for a field that is not set. No word or object has this code. */
const NOTHING = 0;

/** For the parts of a tree that have no kind: becomes `never`, and so fails to compile, when one gains a field. */
type Having<Part, Names extends keyof Part> = keyof Part extends Names ? Part : never;

const wordCodes = new Map<string, number>();
let objectCount = 0;
const objectCodeOf = memoize<object, number>(() => ++objectCount);

export class PlanCacheKey {
  // Words and objects become small numbers, since making and hashing a long text costs more than recording a query.
  private readonly codes: number[] = [];
  private userText = '';
  private readonly slotList: Slot<unknown>[] = [];
  private places: Map<Slot<unknown>, number> | undefined = undefined;
  private readonly scope: RowVariable[] = [];
  private depth = 0;
  private parts = 0;

  constructor(
    private filters: QueryFilters,
    private readonly autoIncludes: boolean,
  ) {}

  get text(): string {
    const { codes } = this;
    if (codes.length <= MAX_CODES_IN_CALL) return String.fromCharCode(...codes) + this.userText;
    return Buffer.from(codes).toString('latin1') + this.userText;
  }

  get values(): unknown[] {
    return this.slotList.map(({ value }) => value);
  }

  /** The place of each value in `values`. */
  get slots(): Map<Slot<unknown>, number> {
    return (this.places ??= new Map(this.slotList.map((slot, at) => [slot, at])));
  }

  /** @param inside describes what is evaluated for each row of the select */
  select(select: SelectNode, inside?: () => void): void {
    this.openSelect(select);
    inside?.();
    this.closeSelect(select);
  }

  node(node: ProjectionNode): void {
    this.enter(node.kind);
    const isLogic = node.kind === 'and' || node.kind === 'or';
    this.fields(isLogic ? flattened(node) : node, NODE_FIELDS.get(node.kind)!);
    this.depth--;
  }

  /** One of a fixed set of words. Each is remembered for good, so text of the user's must not come here. */
  word(word: string): void {
    let code = wordCodes.get(word);
    if (code === undefined) wordCodes.set(word, (code = wordCodes.size + 1));
    this.number(code);
  }

  include({ navigation, select, includes }: Having<IncludeNode, 'navigation' | 'select' | 'includes'>): void {
    this.enter('include');
    this.attribute(select !== undefined);
    if (select) this.select(select);
    else this.navigation(navigation);
    this.includes(navigation.target, includes);
    this.depth--;
  }

  private fields(part: object, fields: readonly Field[]): void {
    let select: SelectNode | undefined;
    for (const { name, role } of fields) {
      const held = (part as Record<string, unknown>)[name];
      if (role === 'select') this.openSelect((select = held as SelectNode));
      else this.field(part, role, held);
    }
    if (select) this.closeSelect(select);
  }

  private field(part: object, role: Exclude<Field['role'], 'select'>, held: unknown): void {
    switch (role) {
      case 'child':
        return held ? this.node(held as ProjectionNode) : this.number(NOTHING);
      case 'identity':
        return this.number(held ? objectCodeOf(held) : NOTHING);
      case 'row':
        return this.row(held as RowNode);
      case 'attribute':
        return this.attribute(held as Roles['attribute']);
      case 'type':
        return this.type(held as ValueType);
      case 'bound':
        return this.slot(part as Slot<unknown>);
      case 'children':
        for (const child of held as Iterable<ProjectionNode>) this.node(child);
        return this.number(NOTHING);
      case 'includes':
        return this.includes((part as EntityProjection).type, held as Roles['includes']);
      case 'members':
        for (const [name, member] of held as Roles['members']) {
          this.node(member);
          this.name(name);
        }
        return this.number(NOTHING);
      case 'slot':
        this.attribute(typeof held === 'string');
        return typeof held === 'string' ? this.name(held) : this.slot(held as Slot<unknown>);
      case 'texts':
        this.number((held as Roles['texts']).length);
        return (held as Roles['texts']).forEach((text) => this.name(text));
      case 'order':
        return this.order(held as Roles['order']);
      case 'navigation':
        return this.navigation(held as Navigation);
      case 'branches':
        return this.branches(part as DerivedSource);
      case 'places':
        this.attribute([...(held as Roles['places']).values()].at(0));
        return this.number((held as Roles['places']).size);
      case 'implied':
        return;
      default:
        this.attribute(held !== undefined);
        if (held) this.fields(held, role);
    }
  }

  /** The tie-breakers follow from the rest. */
  private openSelect(
    select: Having<
      SelectNode,
      'source' | 'row' | 'joins' | 'variables' | 'where' | 'order' | 'tieBreakers' | 'skip' | 'take'
    >,
  ): void {
    const { source, row, variables, where, order, skip, take } = select;
    const joins: readonly Having<JoinNode, 'source' | 'row' | 'on' | 'outer'>[] = select.joins;
    this.enter('select');
    this.source(source);
    // A page and a navigation have described their table already.
    if (row.type && source.kind !== 'page' && !('navigation' in source)) this.table(row.type);
    this.number(joins.length);
    for (const join of joins) this.source(join.source);
    for (const variable of variables) this.scope.push(variable);
    for (const { on, outer } of joins) {
      this.attribute(outer);
      this.node(on);
    }
    this.field(select, 'child', where);
    this.order(order);
    this.number((skip ? 1 : 0) + (take ? 2 : 0));
    if (skip) this.slot(skip);
    if (take) this.slot(take);
  }

  private closeSelect({ variables }: SelectNode): void {
    for (let left = variables.length; left > 0; left--) this.scope.pop();
    this.number(NOTHING);
    this.depth--;
  }

  private source(source: SourceNode): void {
    this.word(source.kind);
    this.fields(source, SOURCE_FIELDS.get(source.kind)!);
  }

  /** The type of an output follows from its values. */
  private branches(source: DerivedSource): void {
    const outputs: readonly Having<Output, 'values' | 'verbatim' | 'aggregate' | 'type' | 'converter'>[] =
      source.outputs;
    this.number(outputs.length);
    for (const { verbatim, aggregate } of outputs) this.word(aggregate ?? (verbatim ? 'verbatim' : 'normal'));
    const { filters } = this;
    for (const [at, { select, own }] of source.branches.entries()) {
      this.filters = filters.within(own);
      this.select(select, () => outputs.forEach(({ values }) => this.node(values[at]!)));
    }
    this.filters = filters;
    this.number(NOTHING);
  }

  private order(order: readonly Having<OrderNode, 'kind' | 'value' | 'descending' | 'nullsFirst'>[]): void {
    // Columns do not count here, since the statement leaves out one that comes again.
    if (order.length > MAX_SORT_TERMS && order.filter(({ value }) => value.kind !== 'column').length > MAX_SORT_TERMS)
      throw failure('query-too-large', MAX_SORT_TERMS, 'terms to sort by');
    for (const { value, descending, nullsFirst } of order) {
      this.node(value);
      this.number((descending ? 1 : 0) + (nullsFirst ? 2 : 0));
    }
    this.number(NOTHING);
  }

  private includes(type: EntityType, asked: readonly IncludeNode[]): void {
    for (const include of this.autoIncludes ? withAutoIncludes(type, asked) : asked) this.include(include);
    this.number(NOTHING);
  }

  private row(row: RowNode): void {
    if (row.kind === 'row') {
      const position = this.scope.lastIndexOf(row);
      if (position < 0) throw failure('foreign-expression');
      this.number(NOTHING);
      return this.number(position);
    }
    this.enter(row.kind);
    this.fields(row, ROW_FIELDS.get(row.kind)!);
    // The first row of a select is read again from its table, by its key.
    if (row.kind === 'first') this.table(typeOfRow(row));
    this.depth--;
  }

  private navigation(navigation: Navigation): void {
    const { target, relationship, onward } = navigation;
    this.number(objectCodeOf(navigation));
    if (onward) this.table(joinTypeOf(relationship, onward));
    this.table(target);
  }

  /** Query filters are part of the key, since their callbacks may build another condition for each context. */
  private table(type: EntityType): void {
    this.number(objectCodeOf(type));
    const { filters } = this;
    const restriction = filters.on(type);
    if (!restriction) return this.number(NOTHING);
    this.filters = restriction.inner;
    this.scope.push(restriction.row);
    this.node(restriction.condition);
    this.scope.pop();
    this.filters = filters;
  }

  private type(type: ValueType): void {
    this.word(type === UNTYPED ? 'untyped' : type.kind);
    if (type.kind !== 'decimal') return;
    this.attribute(type.precision);
    this.attribute(type.scale);
  }

  private slot(slot: Slot<unknown>): void {
    const { slotList } = this;
    let place = slotList.length > MAX_SEARCHED_SLOTS ? (this.slots.get(slot) ?? -1) : slotList.indexOf(slot);
    if (place < 0) {
      place = slotList.push(slot) - 1;
      this.places?.set(slot, place);
    }
    this.number(place);
  }

  private attribute(value: Roles['attribute']): void {
    if (typeof value === 'string') this.word(value);
    else this.number(value === undefined ? NOTHING : +value + 1);
  }

  /** Its length goes with the codes, so that no name can pass for two, or for another part of the key. */
  private name(name: string): void {
    this.number(name.length);
    this.userText += name;
  }

  /** A whole number, zero or more, at seven bits to a byte. */
  private number(value: number): void {
    for (; value > 127; value >>>= 7) this.codes.push(128 | (value & 127));
    this.codes.push(value);
  }

  private enter(kind: string): void {
    if (++this.depth > MAX_DEPTH) throw failure('query-too-deep', MAX_DEPTH);
    if (++this.parts > MAX_PARTS) throw failure('query-too-large', MAX_PARTS);
    this.word(kind);
  }
}

/**
 * A long chain of `and`s or `or`s is one level deep. Its operands come one by one, so that MAX_PARTS stops a chain
 * such as `a.or(a)`, which doubles with each link, before it fills the memory.
 */
function flattened(logic: LogicNode): { readonly operands: Iterable<ProjectionNode> } {
  return logic.operands.some(({ kind }) => kind === logic.kind) ? { operands: operandsOf(logic) } : logic;
}
