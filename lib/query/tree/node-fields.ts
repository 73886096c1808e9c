// The role of every field of every kind of node. The cache key and the other walks of a tree read these tables, and a
// kind or a field that is missing from them does not compile.
import type { Navigation, ValueType } from '../../model/model';
import type {
  Branch,
  ConditionNode,
  IncludeNode,
  Node,
  OrderNode,
  ProjectionNode,
  RowNode,
  SelectNode,
  Slot,
  SourceNode,
  ValueNode,
} from './query-tree';

/** What a field in each role holds. */
export interface Roles {
  child: ProjectionNode | undefined;
  children: readonly ProjectionNode[];
  members: ReadonlyMap<string, ProjectionNode>;
  order: readonly OrderNode[];
  row: RowNode;
  /** The fields that are listed after a select are evaluated for its rows. */
  select: SelectNode;
  /** Each branch gives its values for the `outputs` of the same source. */
  branches: readonly Branch[];
  /** What is loaded with entities of the node's `type`. */
  includes: readonly IncludeNode[];
  /** A navigation that is followed, so that the query filters of its target apply. */
  navigation: Navigation;
  /** A number, a flag, or one of a fixed set of words. */
  attribute: string | number | boolean | undefined;
  /** Text of the user's that becomes part of the statement. */
  texts: readonly string[];
  type: ValueType;
  /** A class, a converter or a part of the model. */
  identity: object | undefined;
  /** Consecutive places among the outputs of a derived table. */
  places: ReadonlyMap<number, number>;
  /** A value that is bound, or else a name that is written into the statement. */
  slot: Slot<unknown> | string;
  /** The node is itself the slot for this value. */
  bound: unknown;
  /** Follows from the other fields, or has no effect on the plan. */
  implied: unknown;
}

type RoleOf<Value> = { [Role in keyof Roles]: [Value] extends [Roles[Role]] ? Role : never }[keyof Roles];
type FieldRoles<Part> = {
  readonly [Name in Exclude<keyof Part, 'kind'>]: RoleOf<Part[Name]> | FieldRoles<NonNullable<Part[Name]>>;
};
type RolesByKind<Union extends { kind: string }> = { readonly [One in Union as One['kind']]: FieldRoles<One> };

const TYPED = { type: 'type', converter: 'identity' } as const;
const OBJECT = { into: 'identity', isChoice: 'attribute', presence: 'child', members: 'members' } as const;

const conditions: RolesByKind<ConditionNode> = {
  and: { operands: 'children' },
  or: { operands: 'children' },
  not: { operand: 'child' },
  compare: { operator: 'attribute', left: 'child', right: 'child' },
  isNull: { value: 'child' },
  isTrue: { value: 'child' },
  in: { value: 'child', list: 'slot' },
  match: { value: 'child', ignoreCase: 'attribute', pattern: 'slot' },
  matchValue: { mode: 'attribute', left: 'child', right: 'child' },
  has: { json: 'child', name: 'slot' },
  exists: { select: 'select' },
};

const values: RolesByKind<Exclude<ValueNode, ConditionNode>> = {
  column: { row: 'row', property: 'identity' },
  parameter: { ...TYPED, value: 'bound' },
  null: TYPED,
  sql: { ...TYPED, texts: 'texts', values: 'children' },
  call: { ...TYPED, name: 'attribute', places: 'attribute', operands: 'children' },
  when: { ...TYPED, condition: 'child', operands: 'children' },
  member: { ...TYPED, json: 'child', name: 'slot' },
  scalar: { ...TYPED, json: 'child' },
  item: { ...TYPED, row: 'row' },
  ordinal: { ...TYPED, row: 'row' },
  output: { ...TYPED, row: 'row', index: 'attribute', label: 'implied' },
  rank: { ...TYPED, order: 'order' },
  single: { ...TYPED, select: 'select', value: 'child' },
  aggregate: { ...TYPED, name: 'attribute', select: 'select', value: 'child' },
};

const composites: RolesByKind<Exclude<ProjectionNode, ValueNode>> = {
  constant: { value: 'bound' },
  entity: { row: 'row', type: 'identity', includes: 'includes' },
  owned: { row: 'row', owned: 'identity' },
  object: OBJECT,
  array: OBJECT,
  collection: {
    whole: 'implied',
    navigation: 'identity',
    into: 'identity',
    select: 'select',
    keyed: { grouped: 'attribute', key: 'child' },
    projection: 'child',
  },
};

const rows: RolesByKind<Exclude<RowNode, { kind: 'row' }>> = {
  reference: { from: 'row', navigation: 'navigation' },
  link: { from: 'row', navigation: 'identity' },
  element: { from: 'row', property: 'identity', key: 'child' },
  first: { select: 'select', row: 'row' },
  carried: { from: 'row', type: 'identity', outputs: 'places', presence: 'implied' },
};

const sources: RolesByKind<SourceNode> = {
  table: {},
  statement: { sql: 'child', ordered: 'attribute' },
  items: { owner: 'row', navigation: 'navigation' },
  related: { navigation: 'navigation', shared: 'attribute' },
  elements: { owner: 'row', property: 'identity' },
  children: { document: 'identity' },
  array: { json: 'child' },
  page: { select: 'select', computed: { row: 'implied', values: 'children' } },
  derived: { grouped: 'attribute', branches: 'branches', outputs: 'implied', depth: 'implied' },
};

/** A field that holds a plain object has the fields of that object in place of a role. */
export interface Field {
  readonly name: string;
  readonly role: keyof Roles | readonly Field[];
}

export const NODE_FIELDS = fieldsByKind({ ...conditions, ...values, ...composites });
export const ROW_FIELDS = fieldsByKind(rows);
export const SOURCE_FIELDS = fieldsByKind(sources);

const CONDITION_KINDS = new Set(Object.keys(conditions));
const VALUE_KINDS = new Set([...CONDITION_KINDS, ...Object.keys(values)]);

export function isCondition(node: Node): node is ConditionNode {
  return CONDITION_KINDS.has(node.kind);
}

export function isValue(node: Node): node is ValueNode {
  return VALUE_KINDS.has(node.kind);
}

/** The nodes directly inside a node, without the clauses of its select. Those of a value are values. */
export function childrenOf(node: ValueNode): ValueNode[];
export function childrenOf(node: ProjectionNode): ProjectionNode[];
export function childrenOf(node: ProjectionNode): ProjectionNode[] {
  return childrenIn(node, NODE_FIELDS.get(node.kind)!);
}

function childrenIn(part: object, fields: readonly Field[]): ProjectionNode[] {
  return fields.flatMap(({ name, role }) => {
    const held = (part as Record<string, unknown>)[name];
    if (held === undefined) return [];
    if (typeof role !== 'string') return childrenIn(held as object, role);
    if (role === 'child' || role === 'children') return held as ProjectionNode | Roles['children'];
    if (role === 'members') return [...(held as Roles['members']).values()];
    return role === 'order' ? (held as Roles['order']).map(({ value }) => value) : [];
  });
}

function fieldsByKind(table: Record<string, object>): ReadonlyMap<string, readonly Field[]> {
  return new Map(Object.entries(table).map(([kind, roles]) => [kind, fieldsFrom(roles)]));
}

function fieldsFrom(roles: object): Field[] {
  return Object.entries(roles as Record<string, keyof Roles | object>).map(([name, role]) => ({
    name,
    role: typeof role === 'string' ? role : fieldsFrom(role),
  }));
}
