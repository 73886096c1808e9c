// Describes a query without its values. Queries with the same key share one compiled plan.
import { UNTYPED } from '../../database/sql/dialect';
import { failure } from '../../errors/messages';
import { joinTypeOf } from '../../model/lookups';
import type { EntityType, Member, Navigation } from '../../model/model';
import type { Filters } from '../expressions/filters';
import { withAutoIncludes } from '../expressions/includes';
import { isCondition, isValue, operandsOf, typeOfRow } from '../tree/nodes';
import { Tokens } from './key-parts';
import {
  MAX_DEPTH,
  MAX_SORT_TERMS,
  type ConditionNode,
  type DerivedSource,
  type IncludeNode,
  type LogicNode,
  type OrderNode,
  type RowNode,
  type RowVariable,
  type SelectNode,
  type ProjectionNode,
  type Slot,
  type SourceNode,
  type Typed,
  type ValueNode,
} from '../tree/query-tree';

/** SQLite binds at most 32,766 values, and each value here takes at least three parts. */
const MAX_PARTS = 45_000;

/** Up to here, searching a list is quicker than making a Map. */
const MAX_SEARCHED_SLOTS = 16;

export class PlanCacheKey {
  readonly tokens = new Tokens();
  private readonly slotList: Slot<unknown>[] = [];
  private places: Map<Slot<unknown>, number> | undefined = undefined;
  private readonly scope: RowVariable[] = [];
  private depth = 0;
  private parts = 0;

  constructor(
    private filters: Filters,
    private readonly autoIncludes: boolean,
  ) {}

  get values(): unknown[] {
    return this.slotList.map(({ value }) => value);
  }

  /** The place of each value in `values`. */
  get slots(): Map<Slot<unknown>, number> {
    return (this.places ??= new Map(this.slotList.map((slot, at) => [slot, at])));
  }

  /** `inside` describes what is worked out for each of its rows. */
  select(select: SelectNode, inside?: () => void): void {
    const { source, row, joins, variables, where, order, skip, take } = select;
    this.enter(source.kind);
    this.source(source, row.type);
    for (const join of joins) this.source(join.source, undefined);
    for (const variable of variables) this.scope.push(variable);
    for (const { on, outer } of joins) {
      this.tokens.word(outer ? 'left' : 'join');
      this.node(on);
    }
    if (where) this.node(where);
    this.order(order);
    if (skip) this.slot('skip', skip);
    if (take) this.slot('take', take);
    this.tokens.word('gives');
    inside?.();
    for (let left = variables.length; left > 0; left--) this.scope.pop();
    this.leave();
  }

  node(node: ProjectionNode): void {
    this.enter(node.kind);
    if (node.kind === 'column') this.column(node.row, node.property);
    else if (isCondition(node)) this.condition(node);
    else if (isValue(node)) this.value(node);
    else this.projection(node);
    this.leave();
  }

  /** A part of the key that no node stands for. */
  word(text: string): void {
    this.name(text);
  }

  include({ navigation, select, includes }: IncludeNode): void {
    this.enter('include');
    if (select) this.select(select);
    else this.navigation(navigation);
    this.includes(navigation.target, includes);
    this.leave();
  }

  private condition(node: ConditionNode): void {
    switch (node.kind) {
      case 'and':
      case 'or':
        return this.logic(node);
      case 'not':
        return this.node(node.operand);
      case 'compare':
      case 'matchValue':
        this.tokens.word(node.kind === 'compare' ? node.operator : node.mode);
        this.node(node.left);
        return this.node(node.right);
      case 'isNull':
      case 'isTrue':
        return this.node(node.value);
      case 'in':
        this.node(node.value);
        return this.slot('list', node.list);
      case 'match':
        this.node(node.value);
        return this.slot(node.ignoreCase ? 'folded' : 'exact', node.pattern);
      case 'has':
        this.node(node.json);
        return this.slot('name', node.name);
      case 'exists':
        return this.select(node.select);
    }
  }

  private logic(logic: LogicNode): void {
    if (logic.operands.some(({ kind }) => kind === logic.kind)) for (const one of operandsOf(logic)) this.node(one);
    else this.all(logic.operands);
  }

  private column(row: RowNode, member: Member): void {
    this.row(row);
    this.member(member);
  }

  private value(node: Exclude<ValueNode, ConditionNode | { kind: 'column' }>): void {
    this.typed(node);
    switch (node.kind) {
      case 'parameter':
        return this.slot('value', node);
      case 'null':
        return;
      case 'call':
        this.tokens.word(node.name);
        if (node.places !== undefined) this.tokens.count(node.places);
        return this.all(node.operands);
      case 'when':
        return this.all([node.condition, ...node.operands]);
      case 'sql':
        for (const text of node.texts) this.name(text);
        return this.all(node.values);
      case 'member':
      case 'scalar':
        this.node(node.json);
        if (node.kind === 'scalar') return;
        return typeof node.name === 'string' ? this.name(node.name) : this.slot('name', node.name);
      case 'item':
      case 'ordinal':
      case 'output':
        if (node.kind === 'output') this.tokens.count(node.index);
        return this.row(node.row);
      case 'rank':
        return this.order(node.order);
      case 'single':
      case 'aggregate':
        if (node.kind === 'aggregate') this.tokens.word(node.name);
        return this.select(node.select, () => node.value && this.node(node.value));
    }
  }

  private projection(node: Exclude<ProjectionNode, ValueNode>): void {
    switch (node.kind) {
      case 'constant':
        return this.slot('value', node);
      case 'entity':
        this.row(node.row);
        return this.includes(node.type, node.includes);
      case 'owned':
        return this.column(node.row, node.owned);
      case 'collection':
        this.tokens.word(node.navigation ? 'whole' : 'part');
        if (node.into) this.tokens.object(node.into);
        if (node.keyed) this.tokens.word(node.keyed.grouped ? 'groups' : 'map');
        return this.select(node.select, () =>
          this.all(node.keyed ? [node.keyed.key, node.projection] : [node.projection]),
        );
      case 'object':
      case 'array':
        if (node.into) this.tokens.object(node.into);
        if (node.isChoice) this.tokens.word('either');
        if (node.presence) this.node(node.presence);
        for (const [name, member] of node.members) {
          this.name(name);
          this.node(member);
        }
    }
  }

  private source(source: SourceNode, type: EntityType | undefined): void {
    if ('owner' in source) this.row(source.owner);
    if ('navigation' in source) this.navigation(source.navigation);
    else if (source.kind === 'page') this.select(source.select, () => this.all(source.computed?.values ?? []));
    else if (source.kind === 'array') this.node(source.json);
    else if (source.kind === 'elements') this.member(source.property);
    else if (source.kind === 'derived') this.derived(source);
    else this.table(type!);
    if (source.kind === 'statement') this.node(source.sql);
  }

  private derived({ branches, outputs, grouped }: DerivedSource): void {
    this.tokens.word(`${+grouped}${outputs.map(({ verbatim, aggregate }) => aggregate ?? +verbatim).join()}`);
    const { filters } = this;
    for (const [at, { select, own }] of branches.entries()) {
      this.filters = filters.within(own);
      this.select(select, () => this.all(outputs.map(({ values }) => values[at]!)));
    }
    this.filters = filters;
  }

  private order(order: readonly OrderNode[]): void {
    // A column that comes again is left out of the statement.
    if (order.length > MAX_SORT_TERMS && order.filter(({ value }) => value.kind !== 'column').length > MAX_SORT_TERMS)
      throw failure('query-too-large', MAX_SORT_TERMS, 'terms to sort by');
    for (const { value, descending, nullsFirst } of order) {
      this.tokens.word(descending ? 'descending' : 'ascending');
      this.tokens.count(+nullsFirst);
      this.node(value);
    }
  }

  private all(nodes: readonly ProjectionNode[]): void {
    for (const node of nodes) this.node(node);
  }

  private typed({ type, converter }: Typed): void {
    this.tokens.word(
      type === UNTYPED ? 'any' : type.kind === 'decimal' ? `${type.precision}.${type.scale}` : type.kind,
    );
    if (converter) this.tokens.object(converter);
    else this.tokens.count(0);
  }

  private member(member: Member): void {
    this.tokens.object(member);
  }

  private includes(type: EntityType, asked: readonly IncludeNode[]): void {
    this.tokens.object(type);
    for (const include of this.autoIncludes ? withAutoIncludes(type, asked) : asked) this.include(include);
  }

  private row(row: RowNode): void {
    if (row.kind === 'row') {
      const position = this.scope.lastIndexOf(row);
      if (position < 0) throw failure('foreign-expression');
      return this.tokens.count(position);
    }
    this.enter(row.kind);
    if (row.kind === 'first') {
      this.select(row.select, () => this.row(row.row));
      this.table(typeOfRow(row));
    } else this.row(row.from);
    if (row.kind === 'reference') this.navigation(row.navigation);
    if (row.kind === 'carried') {
      this.tokens.object(row.type);
      this.tokens.word(`${[...row.outputs.values()].at(0)} ${row.outputs.size}`);
    }
    if (row.kind === 'element') this.member(row.property);
    if (row.kind === 'element' && row.key) this.node(row.key);
    this.leave();
  }

  private navigation(navigation: Navigation): void {
    const { target, relationship, onward } = navigation;
    this.member(navigation);
    if (onward) this.table(joinTypeOf(relationship, onward));
    this.table(target);
  }

  private table(type: EntityType): void {
    this.tokens.object(type);
    const { filters } = this;
    const restriction = filters.on(type);
    if (!restriction) return;
    this.tokens.word('only');
    this.filters = restriction.inner;
    this.scope.push(restriction.row);
    this.node(restriction.condition);
    this.scope.pop();
    this.filters = filters;
  }

  private slot(label: string, slot: Slot<unknown>): void {
    const { slotList } = this;
    let place = slotList.length > MAX_SEARCHED_SLOTS ? (this.slots.get(slot) ?? -1) : slotList.indexOf(slot);
    if (place < 0) {
      place = slotList.push(slot) - 1;
      this.places?.set(slot, place);
    }
    this.tokens.word(label);
    this.tokens.count(place);
  }

  // Behind a mark, so that no name can pass for another part of the key.
  private name(name: string): void {
    this.tokens.word(':');
    this.tokens.word(name);
  }

  private enter(kind: string): void {
    if (++this.depth > MAX_DEPTH) throw failure('query-too-deep', MAX_DEPTH);
    if (++this.parts > MAX_PARTS) throw failure('query-too-large', MAX_PARTS);
    this.tokens.word(kind);
  }

  private leave(): void {
    this.depth--;
    this.tokens.word(')');
  }
}
