// Prints the statements of a SQL tree as standard SQL.
import type { Subject } from '../../lib/database/sql/statement';
import type { Capabilities, Printer, Template } from '../../lib/database/sql/dialect';
import type {
  Join,
  Select,
  SelectItem,
  Source,
  SqlQuery,
  SqlStatement,
  Term,
  Value,
} from '../../lib/database/sql/tree';
import { failure } from '../../lib/errors/messages';
import type { TableName } from '../../lib/model/snapshot';
import { ExpressionPrinter } from './expression-printer';
import { clauses } from './fragments';

/**
 * Prints a SQL tree as standard SQL, and asks the dialect for what differs. For a database whose syntax departs from the
 * standard, a subclass overrides the method for that part, such as `quote`.
 */
export class StandardPrinter extends ExpressionPrinter implements Printer {
  /** The whole statement, with its `returning` clause. */
  compile<Input>(node: SqlStatement, subject?: Subject): Template<Input> {
    const returning = 'returning' in node && node.returning?.length ? node.returning : undefined;
    if (returning) this.require('returning', 'give back the rows that it writes');
    const text = clauses(this.statement(node), returning && `returning ${this.items(returning)}`);
    const returnsRows = returning !== undefined || ['select', 'unionAll', 'raw'].includes(node.kind);
    return this.placeholders.template(this.dialect, text, returnsRows, subject);
  }

  /** A statement without its `returning` clause. */
  protected statement(node: SqlStatement): string {
    switch (node.kind) {
      case 'insert': {
        const { table, columns, rows } = node;
        if (columns.length === 0) return `insert into ${this.table(table)} default values`;
        const tuple = (row: readonly Value[]): string => `(${row.map((value) => this.assigned(value)).join(', ')})`;
        const names = columns.map((name) => this.quote(name)).join(', ');
        return `insert into ${this.table(table)} (${names}) values ${rows.map(tuple).join(', ')}`;
      }
      case 'insertBatch': {
        const { batch, keysAreAllocated } = node;
        const [columns, rows] = [this.writtenColumns(batch), this.placeholders.bind(batch.rows)];
        return this.dialect.writes.insertRows(batch.table, columns, batch.count, rows, keysAreAllocated);
      }
      case 'update': {
        if (node.from) this.require('updateFrom', 'join other rows in an update');
        const set = node.set.map(([column, value]) => `${this.quote(column)} = ${this.assigned(value)}`).join(', ');
        const from = node.from && `from ${this.source(node.from)}`;
        return clauses(`update ${this.aliased(node)} set ${set}`, from, this.where(node.where));
      }
      case 'delete':
        return clauses(`delete from ${this.aliased(node)}`, this.where(node.where));
      case 'raw':
        return this.raw(node);
      default:
        return this.query(node);
    }
  }

  /** A select or a union, without brackets. */
  protected query(node: SqlQuery): string {
    switch (node.kind) {
      case 'select':
        return this.select(node);
      case 'unionAll':
        return node.queries.map((query) => this.query(query)).join(' union all ');
      case 'raw':
        // A statement of the user's is a subquery here, and so cannot end with a semicolon.
        return this.raw(node).replace(/;\s*$/, '\n');
    }
  }

  /** One select, with all its clauses. */
  protected select(node: Select): string {
    const { columns, from, joins = [], where = [], groupBy = [], orderBy = [], limit, offset, lock } = node;
    const named = node.with?.map(
      ({ name, query, materialized }) =>
        `${this.alias(name)} as ${materialized ? 'materialized ' : ''}(${this.query(query)})`,
    );
    return clauses(
      named && `with ${named.join(', ')}`,
      `select ${this.items(columns)}`,
      from && `from ${this.source(from)}`,
      ...joins.map((join) => this.join(join)),
      this.where(where),
      groupBy.length > 0 && `group by ${this.list(groupBy)}`,
      this.orderBy(orderBy),
      (limit || offset) && this.dialect.expressions.paging(limit && this.bare(limit), offset && this.bare(offset)),
      lock && this.lock(lock),
    );
  }

  /** What follows `from` or `join`, with its alias. */
  protected source(node: Source): string {
    switch (node.kind) {
      case 'table':
        return this.aliased(node);
      case 'derived':
        return `(${this.query(node.query)}) as ${this.alias(node.alias)}`;
      case 'named':
        return this.alias(node.name);
      case 'jsonElements':
        return this.jsonElements(node).from;
      case 'batch':
        return this.batch(node).from;
    }
  }

  /** One join, with its conditions. */
  protected join({ kind, source, on, lateral }: Join): string {
    if (lateral) this.require('lateralJoins', 'join a subquery that refers to the rows before it');
    return `${kind} join ${lateral ? 'lateral ' : ''}${this.source(source)} on ${this.terms(on).join(' and ') || '1 = 1'}`;
  }

  private items(items: readonly SelectItem[]): string {
    const texts = items.map((item) => {
      if (item.kind === 'all') return item.table === undefined ? '*' : `${this.alias(item.table)}.*`;
      if (item.kind !== 'as') return this.condition(item);
      return `${this.bare(item.value)} as ${item.isColumn ? this.quote(item.name) : this.alias(item.name)}`;
    });
    return texts.join(', ');
  }

  private aliased({ table, alias }: { table: TableName; alias?: string }): string {
    return alias === undefined ? this.table(table) : `${this.table(table)} as ${this.alias(alias)}`;
  }

  private where(conditions: readonly Term[]): string {
    const terms = this.terms(conditions);
    return terms.length === 0 ? '' : `where ${terms.join(' and ')}`;
  }

  /** A bound value needs no cast here, since its column tells its type. */
  private assigned(value: Value): string {
    return value.kind === 'parameter'
      ? this.dialect.writes.value(value.type, this.placeholders.bind(value.read))
      : this.bare(value);
  }

  /** The clause that locks the rows of a select. */
  protected lock(lock: NonNullable<Select['lock']>): string {
    if ('strength' in lock) return this.dialect.writes.rowLocks!.clause(lock.strength);
    const clause = this.dialect.expressions.lock(this.alias(lock.of), lock.wait);
    if (clause !== undefined) return clause;
    throw failure('invalid-operand', 'forUpdate()', `this database locks no single rows, so it has no ${lock.wait}`);
  }

  private require(capability: keyof Capabilities, need: string): void {
    if (this.dialect.capabilities[capability]) return;
    throw failure('invalid-operand', 'A statement', `this database cannot ${need} (its dialect lacks ${capability})`);
  }
}
