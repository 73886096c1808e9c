// Compiles a query tree into a plan.
import type { Dialect, LockWait, Reader } from '../../database/sql/dialect';
import type { Subject } from '../../database/connections/driver';
import type { Template } from '../../database/sql/sql-text';
import { asJsonProperty } from '../../model/documents';
import { sidesOf } from '../../model/lookups';
import type { Document, EntityType, Navigation, OwnedValue, Property } from '../../model/model';
import { valueSql } from '../sql/expression-sql';
import type { Filters } from '../expressions/filters';
import { propertiesOfFamily } from '../sql/hierarchy-sql';
import { selectOf, withAutoIncludes } from '../expressions/includes';
import { arrayProjection, column, node, propertiesFor, typeOfRow, typingOf } from '../tree/nodes';
import type {
  ChildTablePlan,
  Compiled,
  EntityPlan,
  QueryPlan,
  RelatedPlan,
  ResultPlan,
  RowPlan,
  RowsPlan,
  StatementPlan,
} from './plan';
import { SelectList } from './select-list';
import { SelectSql, type QueryInput } from '../sql/select-sql';
import { expression } from '../sql/sql-scope';
import { columnsOnLink, isPaged, placeColumn, selectFrom, unpaged } from '../tree/select-operators';
import { subjectOf } from './subjects';
import type {
  CollectionNode,
  IncludeNode,
  RowNode,
  SelectNode,
  Sequence,
  ProjectionNode,
  Slot,
  ValueNode,
} from '../tree/query-tree';

export interface RowsRequest {
  readonly lock?: LockWait;
  /** Values to give beside each result, as they are stored. */
  readonly marks?: readonly ValueNode[];
  /** Whether the rows are read a few at a time. */
  readonly streamed?: boolean;
}

export class Planner {
  private readonly included = new Set<Navigation>();
  private readonly templates: Template<QueryInput>[] = [];
  private lockedRow: RowNode | undefined;

  constructor(
    private readonly dialect: Dialect,
    private readonly slots: ReadonlyMap<Slot<unknown>, number>,
    private readonly filters: Filters,
    private readonly autoIncludes: boolean,
  ) {}

  compiled<Plan>(plan: Plan): Compiled<Plan> {
    return { plan, included: this.included, templates: this.templates };
  }

  rows({ select, projection }: Sequence, { lock, marks, streamed }: RowsRequest): QueryPlan {
    const list = this.newList(subjectOf(select));
    let result!: ResultPlan;
    this.lockedRow = lock && select.row;
    // The database would hold back the first row until it has sorted all, or pass over a better index to spare that.
    const sortsItself = !lock && !marks && !streamed && givesAllByKey({ select, projection });
    const template = list.sql.rowsOf(
      sortsItself ? { ...select, ties: [] } : select,
      () => {
        result = this.result(list, projection);
        const stored = marks?.map((mark): ResultPlan => ({
          kind: 'stored',
          column: list.add(valueSql(list.sql, mark), undefined),
        }));
        if (stored)
          result = {
            kind: 'array',
            members: [result, ...stored].map((plan) => ['', plan]),
            presence: undefined,
            into: undefined,
          };
        return list.columns();
      },
      lock,
    );
    return { ...this.statement(list, template), result, sortsItself };
  }

  /** A count, a sum, or whether any row exists. */
  scalar(value: ValueNode): QueryPlan {
    const list = this.newList('select' in value ? subjectOf(value.select) : { type: undefined, matched: [] });
    const result = this.result(list, value);
    const template = list.sql.oneRow(list.columns());
    return { ...this.statement(list, template), result, sortsItself: false };
  }

  /** @param alone whether it is a query of its own, and not part of another */
  related(include: IncludeNode, alone = true): RelatedPlan {
    const { navigation, includes } = include;
    const asked = unpaged(selectOf(include));
    const shared = asked.source.kind === 'related' && sharesItems(navigation);
    const select = shared ? { ...asked, source: node({ kind: 'related', navigation, shared }) } : asked;
    const list = this.newList({ type: navigation.target, matched: [], navigation, included: !alone });
    let parts!: Pick<RelatedPlan, 'owner' | 'entity' | 'key'>;
    this.included.add(navigation);
    // Each owner has a few rows, mostly in order already. The database would sort them all together.
    const sortsItself = hasOrderOfWholeKeys(select);
    const template = list.sql.rowsOf(sortsItself ? { ...select, ties: [] } : select, (owner) => {
      const entity = this.entity(list, select.row, navigation.target, includes);
      const { property } = navigation.keyed ?? {};
      const key = property && list.add(valueSql(list.sql, placeColumn(select.row, navigation, property)), property);
      parts = { entity, key, owner: owner.map((part, at) => list.add(part, sidesOf(navigation).other[at])) };
      return list.columns();
    });
    return {
      ...this.statement(list, template),
      navigation,
      sortedBy: sortsItself ? parts.entity.row.key[0] : undefined,
      ownerDecoder: shared ? this.decoderOf(sidesOf(navigation).other[0]!) : undefined,
      narrowed: include.select !== undefined,
      ordered: select.order.length > 0,
      ...parts,
    };
  }

  /** A statement that gives no rows of the model. */
  command(text: (sql: SelectSql) => string, returnsRows: boolean): Template<QueryInput> {
    const { sql } = this.newList();
    const template = sql.finish(text(sql), returnsRows);
    this.templates.push(template);
    return template;
  }

  private statement(list: SelectList, template: Template<QueryInput>): StatementPlan {
    const rows = this.rowsPlan(list);
    // What it leads to is compiled first, and sent after it.
    this.templates.unshift(template);
    return { template, ...rows, standsAlone: !list.leadsFurther && rows.childTables.length + rows.packed.length === 0 };
  }

  private rowsPlan({ childTables, packed }: SelectList): RowsPlan {
    return {
      childTables: childTables.map((child) => ({ ...child, ...this.childRows(child.document) })),
      packed: packed.map(({ position, list }) => ({ position, ...this.rowsPlan(list) })),
    };
  }

  private childRows(document: Document): Pick<ChildTablePlan, 'template' | 'row'> {
    const { element } = document;
    const select = selectFrom(node({ kind: 'children', document }), element);
    const list = this.newList();
    let row!: RowPlan;
    const template = list.sql.rowsOf(select, () => {
      row = list.addRow(select.row, element, element.properties);
      return list.columns();
    });
    this.templates.unshift(template);
    return { template, row };
  }

  private result(list: SelectList, projection: ProjectionNode): ResultPlan {
    switch (projection.kind) {
      case 'entity':
        return this.entity(list, projection.row, projection.type, projection.includes);
      case 'owned': {
        const { owned, row } = projection;
        // Read whole, a faulty value is reported with the key of its owner.
        if (row.kind === 'element' && !row.key && !owned.owner)
          return this.result(list, column(row.from, row.property));
        if (isReadFromJson(row, owned)) return this.result(list, column(row, asJsonProperty(owned)));
        return { kind: 'owned', owned, row: list.addRow(row, owned.declaringType, propertiesFor(owned)) };
      }
      case 'object':
      case 'array':
        return {
          kind: projection.isChoice ? 'choice' : projection.kind,
          members: Array.from(projection.members, ([name, member]) => [name, this.result(list, member)]),
          presence: projection.presence && list.add(valueSql(list.sql, projection.presence), undefined).position,
          into: projection.into,
        };
      case 'collection':
        return this.collection(list, projection);
      case 'constant':
        return { kind: 'constant', slot: this.slots.get(projection)! };
      case 'column': {
        const { columns, key } = list.addRow(projection.row, typeOfRow(projection.row), [
          isReadFromJson(projection.row, projection.property) && projection.property.type.kind !== 'json'
            ? asJsonProperty(projection.property)
            : projection.property,
        ]);
        return { kind: 'value', column: columns[0]!, key };
      }
      default:
        return {
          kind: 'value',
          column: { ...list.add(valueSql(list.sql, projection), undefined), converter: typingOf(projection).converter },
          key: [],
        };
    }
  }

  private collection(list: SelectList, { select, projection, navigation, keyed, into }: CollectionNode): ResultPlan {
    const key = keyed?.key ?? (navigation?.keyed && placeColumn(select.row, navigation, navigation.keyed.property));
    let item!: ResultPlan;
    const position = list.addPacked(
      select,
      (inner) => (item = this.result(inner, key ? arrayProjection([key, projection]) : projection)),
    );
    return { kind: 'collection', position, item, navigation, keyed: keyed && { grouped: keyed.grouped }, into };
  }

  private entity(list: SelectList, row: RowNode, type: EntityType, asked: readonly IncludeNode[]): EntityPlan {
    const plan = list.addRow(row, type, propertiesOfFamily(type));
    const includes = this.autoIncludes ? withAutoIncludes(type, asked) : asked;
    const references = includes
      .filter(({ navigation }) => navigation.kind === 'reference')
      .map(({ navigation, includes: nested }) => {
        this.included.add(navigation);
        return {
          navigation,
          entity: this.entity(list, node({ kind: 'reference', from: row, navigation }), navigation.target, nested),
        };
      });
    const collections = includes
      .filter(({ navigation }) => navigation.kind === 'collection')
      .map((include) => ({
        related: this.related(include, false),
        key: sidesOf(include.navigation).own.map(({ index }) =>
          plan.columns.find(({ property }) => property!.index === index)!,
        ),
      }));
    list.leadsFurther ||= collections.length > 0;
    return { kind: 'entity', row: plan, references, collections, refreshes: row === this.lockedRow };
  }

  private decoderOf({ type }: Property): Reader['decode'] {
    return listedDecoder(this.dialect.expressions.read(expression('', type, false)).decode, type.kind === 'int');
  }

  private newList(subject?: Subject): SelectList {
    return new SelectList(new SelectSql(this.dialect, this.slots, this.filters, subject));
  }
}

// A number needs no check: one that is no owner's key is refused then. A column of another type may give text.
function listedDecoder(decode: Reader['decode'], isInt: boolean): Reader['decode'] {
  return isInt ? (key) => (typeof key === 'number' ? key : decode(key)) : decode;
}

/** Whether an item is the same for all its owners, and so need not be sent once for each. */
function sharesItems(navigation: Navigation): boolean {
  const [owner, ...more] = sidesOf(navigation).other;
  const isListable = more.length === 0 && ['int', 'bigint', 'uuid'].includes(owner!.type.kind);
  return navigation.onward !== undefined && !navigation.keyed && columnsOnLink(navigation).length === 0 && isListable;
}

function givesAllByKey({ select, projection }: Sequence): boolean {
  const isOfOneTable = select.source.kind === 'table' && select.joins.length === 0 && !isPaged(select);
  if (!isOfOneTable || projection.kind !== 'entity' || projection.row !== select.row) return false;
  // A bigint may be read from a column of text, which a page or a stream would sort as text.
  return hasOrderOfWholeKeys(select) && projection.type.key.properties[0]!.type.kind === 'int';
}

function hasOrderOfWholeKeys({ source, order, ties }: SelectNode): boolean {
  const key = ties.length === 1 ? ties[0]!.value : undefined;
  if (source.kind === 'page' || order.length > 0 || key?.kind !== 'column') return false;
  return (
    key.property === key.property.declaringType.key.properties[0] && ['int', 'bigint'].includes(key.property.type.kind)
  );
}

function isReadFromJson(row: RowNode, { declaringType }: Property | OwnedValue): boolean {
  return row.kind !== 'carried' && declaringType.partOf?.document!.storage === 'json';
}
