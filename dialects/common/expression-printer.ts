// Prints the values and conditions of a SQL tree. It prints operands first, and asks the dialect for what differs.
import type { Dialect } from '../../lib/database/sql/dialect';
import type { Bind, SqlExpression, SqlOperand, SqlParameter } from '../../lib/database/sql/operands';
import type { RowSource, WrittenColumn } from '../../lib/database/sql/save-sql';
import { PLAIN_NAME } from '../../lib/database/sql/stored-columns';
import type {
  Batch,
  CheckedColumn,
  Condition,
  FromInput,
  JsonElements,
  Order,
  OrderTerm,
  Raw,
  SqlQuery,
  Term,
  Value,
} from '../../lib/database/sql/tree';
import type { TableName } from '../../lib/model/snapshot';
import { chain, clauses, converterSql } from './fragments';
import { Placeholders } from './placeholders';
import { quote } from './quoting';

export abstract class ExpressionPrinter {
  protected readonly placeholders = new Placeholders();
  // A node is printed once, so that it gives the same text, with the same placeholders, wherever it stands.
  private readonly printed = new Map<Value, SqlExpression>();
  private readonly batches = new Map<Batch, RowSource>();

  constructor(protected readonly dialect: Dialect) {}

  /** The text can be the operand of any operator. */
  value(node: Value): SqlExpression {
    let printed = this.printed.get(node);
    if (!printed) {
      const { type, nullable, computed, stored } = node;
      const text = this.valueText(node);
      const sql = node.kind === 'binary' || node.kind === 'case' ? `(${text})` : text;
      const origin = node.origin && { table: this.table(node.origin.table), column: this.quote(node.origin.column) };
      printed = { kind: 'expression', sql, type, nullable, computed, stored, origin, jsonPath: this.jsonPath(node) };
      this.printed.set(node, printed);
    }
    return printed;
  }

  /** The text can be an operand of `and` and `or`. */
  condition(node: Condition): string {
    const { expressions, functions, json } = this.dialect;
    switch (node.kind) {
      case 'and':
      case 'or': {
        const terms = this.terms(node.operands);
        return chain(node.kind, node.distinct ? [...new Set(terms)] : terms);
      }
      case 'not': {
        const operand = this.condition(node.operand);
        return node.operand.kind === 'exists' ? `not ${operand}` : `not (${operand})`;
      }
      case 'isNotTrue':
        return `(${this.condition(node.operand)}) is not true`;
      case 'isNull': {
        const { sql, type, origin } = this.value(node.value);
        const plain = `${sql} is ${node.negated ? 'not ' : ''}null`;
        const inJson = node.orJsonNull && origin && type.kind === 'json' && json.holdsNull?.(sql);
        return inJson ? `(${plain} ${node.negated ? 'and not' : 'or'} ${inJson})` : plain;
      }
      case 'compare':
        return expressions.compare(node.operator, this.value(node.left), this.operand(node.right));
      case 'differ':
        return expressions.differ(this.value(node.left), this.operand(node.right));
      case 'inList':
        return expressions.inList(this.values(node.values), node.types, this.placeholders.bind(node.list));
      case 'inQuery':
        return `${this.text(node.value)} in (${this.query(node.query)})`;
      case 'exists':
        return node.inUserQuery ? expressions.exists(this.query(node.query)) : `exists (${this.query(node.query)})`;
      case 'match':
        return expressions.match(this.value(node.value), node.ignoreCase, this.placeholders.bind(node.pattern));
      case 'matchValue':
        return functions.matchValue(node.mode, this.text(node.value), this.text(node.pattern));
      case 'jsonHas':
        return json.has(this.text(node.json), this.placeholders.bind(node.name));
      default:
        return node.kind === 'binary' ? this.bare(node) : this.text(node);
    }
  }

  protected abstract query(node: SqlQuery): string;

  /** A name from the model: a schema, a table or a column. */
  protected quote(name: string): string {
    return quote(name);
  }

  /** The names that Kindred makes up are no keywords, and need quotes only if they have a sign in them. */
  protected alias(name: string): string {
    return /^[a-z]\w*$/.test(name) ? name : this.quote(name);
  }

  protected table(table: TableName): string {
    const names = this.dialect.tablePath(table).map((name) => this.quote(name));
    return names.join('.');
  }

  /** A value in a place where it needs no brackets. */
  protected bare(node: Value): string {
    const sql = this.text(node);
    return node.kind === 'binary' || node.kind === 'case' ? sql.slice(1, -1) : sql;
  }

  protected list(nodes: readonly Value[]): string {
    return nodes.map((node) => this.bare(node)).join(', ');
  }

  protected terms(nodes: readonly Term[]): string[] {
    return nodes.flatMap((node) => {
      if (node.kind === 'readChecks') {
        const made = this.readChecks(node.alreadyChecked ?? []);
        return [...new Set(this.readChecks(node.columns))].filter((check) => !made.includes(check));
      }
      if (node.kind !== 'span') return this.condition(node);
      const [least, most] = [this.operand(node.least), this.operand(node.most)] as [SqlParameter, SqlParameter];
      return this.dialect.expressions.span?.(this.value(node.value), least, most) ?? [];
    });
  }

  /** Empty if there are no terms. */
  protected orderBy(order: Order): string {
    const sorted = new Set(order.flatMap((term) => (term.kind === 'order' ? this.orderTerm(term) : [])));
    const terms = [...sorted, ...this.terms(order.filter((term) => term.kind === 'readChecks'))];
    return terms.length === 0 ? '' : `order by ${terms.join(', ')}`;
  }

  protected raw({ texts, values, bracketed }: Raw): string {
    const joined = texts.map((text, at) => (values[at] ? text + this.text(values[at]) : text)).join('');
    // A comment on the last line would swallow what follows.
    const text = /--[^\n]*$/.test(joined) ? `${joined}\n` : joined;
    return bracketed ? `(${text})` : text;
  }

  protected jsonElements({ json, container, alias }: JsonElements): ReturnType<Dialect['json']['elements']> {
    return this.dialect.json.elements(this.text(json), container, this.alias(alias));
  }

  protected batch(node: Batch): RowSource {
    const { table, count, rows } = node;
    const source =
      this.batches.get(node) ??
      this.dialect.writes.rowSource(table, this.writtenColumns(node), count, this.placeholders.bind(rows));
    this.batches.set(node, source);
    return source;
  }

  protected writtenColumns({ columns }: Batch): WrittenColumn[] {
    return columns.map(({ column, type, converter }) => {
      const write = this.dialect.pick(converter?.writeSql);
      return { column, type, wrap: write === undefined ? undefined : (value) => converterSql(write, value) };
    });
  }

  private text(node: Value): string {
    return this.value(node).sql;
  }

  private values(nodes: readonly Value[]): SqlExpression[] {
    return nodes.map((node) => this.value(node));
  }

  private operand(node: Value): SqlOperand {
    return node.kind === 'parameter'
      ? { kind: 'parameter', type: node.type, bind: this.placeholders.bind(node.read) }
      : this.value(node);
  }

  protected valueText(node: Value): string {
    const { expressions, functions, json, writes } = this.dialect;
    switch (node.kind) {
      case 'raw':
        return this.raw(node);
      case 'column':
        return this.qualifier(node.table) + this.quote(node.name);
      case 'output':
        return this.qualifier(node.table) + this.alias(node.name);
      case 'parameter':
        return writes.typedValue(node.type, this.placeholders.bind(node.read));
      case 'rowCount':
        return this.placeholders.bind(node.read)(Number);
      case 'literal':
        return this.dialect.literal(node.type, node.value);
      case 'constant':
        return String(node.value);
      case 'typedNull':
        return functions.typedNull(node.type);
      case 'binary': {
        const { left, operator, right } = node;
        const isComparison = left.kind === 'binary' && left.operator !== '+' && left.operator !== '-';
        const first = isComparison ? this.text(left) : this.bare(left);
        return `${first} ${operator} ${right.kind === 'case' ? this.bare(right) : this.text(right)}`;
      }
      case 'row':
        return `(${this.list(node.values)})`;
      case 'case': {
        const branches = node.branches.map(([when, then]) => `when ${this.condition(when)} then ${this.text(then)}`);
        return `case ${branches.join(' ')}${node.otherwise ? ` else ${this.text(node.otherwise)}` : ''} end`;
      }
      case 'truth':
        return `((${this.condition(node.condition)}) is true)`;
      case 'call': {
        const operands = node.operands.map((operand) => this.operand(operand));
        return functions.calls[node.name](operands, { type: node.type, places: node.places });
      }
      case 'aggregate':
        return `${node.name}(${node.value ? this.bare(node.value) : '*'})`;
      case 'rowNumber': {
        const partition = node.partitionBy.length > 0 && `partition by ${this.list(node.partitionBy)}`;
        return `row_number() over (${clauses(partition, this.orderBy(node.orderBy))})`;
      }
      case 'subquery':
        return `(${this.query(node.query)})`;
      case 'jsonMember':
        return json.member(this.text(node.json), this.memberName(node.name));
      case 'jsonScalar':
        return node.type.kind === 'json' ? this.text(node.json) : json.scalar(this.text(node.json), node.type);
      case 'jsonElement':
        return this.jsonElements(node.source)[node.part];
      case 'batchColumn':
        return this.batch(node.batch).columns[node.position]!;
      case 'read':
        return expressions.read(this.value(node.value)).sql;
      case 'sortKey':
        return expressions.sortKey(this.value(node.value));
      case 'normal':
        return functions.normal(this.value(node.value), node.type);
      case 'embedded':
        return functions.embedded(this.operand(node.value));
      case 'keyList':
        return functions.keyList(this.value(node.value));
      case 'storable':
        return functions.storable(this.value(node.value), node.type, node.into);
      case 'pack':
        return functions.pack(this.values(node.columns), this.text(node.rank));
      case 'wrapped':
        return node.wrap(this.text(node.value));
    }
  }

  private qualifier(table: string | TableName | undefined): string {
    if (table === undefined) return '';
    return `${typeof table === 'string' ? this.alias(table) : this.table(table)}.`;
  }

  /** Where a value stands inside a JSON column, so that a dialect can use an index on that place. */
  private jsonPath(node: Value): SqlExpression['jsonPath'] {
    if (node.kind === 'jsonScalar') return this.value(node.json).jsonPath;
    if (node.kind !== 'jsonMember') return undefined;
    const { sql, origin, jsonPath } = this.value(node.json);
    if (!origin && !jsonPath) return undefined;
    const { root, names, plainNames } = jsonPath ?? { root: sql, names: [], plainNames: [] };
    const { name } = node;
    const isPlain = plainNames && typeof name === 'string' && PLAIN_NAME.test(name);
    return { root, names: [...names, this.memberName(name)], plainNames: isPlain ? [...plainNames, name] : undefined };
  }

  private memberName(name: string | FromInput<string>): Bind<string> {
    return typeof name === 'string' ? writtenOut(this.dialect, name) : this.placeholders.bind(name);
  }

  private readChecks(columns: readonly CheckedColumn[]): string[] {
    return columns.flatMap(({ value, use }) => this.dialect.expressions.readChecks?.(this.value(value), use) ?? []);
  }

  private orderTerm({ value, descending, nulls }: OrderTerm): string[] {
    const sql = this.text(value);
    const term = descending ? `${sql} desc` : sql;
    if (!nulls) return [term];
    if (this.dialect.capabilities.nullOrdering) return [`${term} nulls ${nulls}`];
    return [`case when (${sql}) is null then 1 else 0 end${nulls === 'first' ? ' desc' : ''}`, term];
  }
}

// Outside the class, so that a cached statement does not keep the printer and the tree alive.
function writtenOut(dialect: Dialect, name: string): Bind<string> {
  return (encode) => dialect.literal({ kind: 'string' }, encode(name) as string);
}
