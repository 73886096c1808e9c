// Compiles a query tree into a plan.
import * as sql from '../../database/sql/builders';
import type { Dialect, Reader, Template } from '../../database/sql/dialect';
import type { LockWait } from '../../database/sql/operands';
import { readerOf } from '../../database/sql/property-values';
import type { Subject } from '../../database/sql/statement';
import type { SqlStatement } from '../../database/sql/tree';
import { hasTrait } from '../../model/column-types';
import { asJsonProperty } from '../../model/documents';
import { sidesOf } from '../../model/lookups';
import type { EntityType, Navigation, OwnedValue, Property } from '../../model/model';
import type { QueryFilters } from '../builders/filters';
import { arrayProjection, column, propertiesFor, propertiesOfFamily, typeOfRow, typingOf } from '../tree/nodes';
import { selectOf, withAutoIncludes } from '../builders/includes';
import type { Compiled, EntityPlan, QueryPlan, RelatedPlan, ResultPlan, RowsPlan, StatementPlan } from './plan';
import { SelectList } from './select-list';
import { SelectSql } from '../sql/select-sql';
import type { QueryInput } from '../sql/sql-scope';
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
  readonly cursorValues?: readonly ValueNode[];
  /** Whether the rows are read a few at a time. */
  readonly streamed?: boolean;
}

export class Planner {
  private readonly included = new Set<Navigation>();
  private readonly templates: Template<QueryInput>[] = [];
  private lockedRow: RowNode | undefined;

  constructor(
    readonly dialect: Dialect,
    private readonly slots: ReadonlyMap<Slot<unknown>, number>,
    private readonly filters: QueryFilters,
    private readonly autoIncludes: boolean,
  ) {}

  compiled<Plan>(plan: Plan): Compiled<Plan> {
    return { plan, included: this.included, templates: this.templates };
  }

  rows({ select, projection }: Sequence, { lock, cursorValues, streamed }: RowsRequest): QueryPlan {
    this.lockedRow = lock && select.row;
    // Kindred sorts a whole table by its key. To sort, the database would hold back the first row until it has them all,
    // or choose the key's index over a better one.
    const sortsInMemory = !lock && !cursorValues && !streamed && isUnpagedInKeyOrder({ select, projection });
    const list = this.newList();
    const fill = (): ResultPlan => {
      const result = this.result(list, projection);
      if (!cursorValues) return result;
      const stored = cursorValues.map((value): ResultPlan => ({ kind: 'stored', column: list.add(value) }));
      return { kind: 'array', members: [result, ...stored].map((plan) => ['', plan]) };
    };
    const [statement, result] = list.select(sortsInMemory ? { ...select, tieBreakers: [] } : select, fill, lock);
    return { ...this.statement(list, statement, subjectOf(select)), result, sortsInMemory };
  }

  /** A count, a sum, or whether any row exists. */
  scalar(value: ValueNode): QueryPlan {
    const list = this.newList();
    const result = this.result(list, value);
    const subject = 'select' in value ? subjectOf(value.select) : { type: undefined, matched: [] };
    return { ...this.statement(list, sql.select({ columns: list.columns() }), subject), result, sortsInMemory: false };
  }

  /**
   * The statement that loads a navigation.
   * @param alone whether it is a query of its own, and not an include of another
   */
  related(include: IncludeNode, alone = true): RelatedPlan {
    const { navigation, includes } = include;
    const { other } = sidesOf(navigation);
    const asked = unpaged(selectOf(include));
    const shared = asked.source.kind === 'related' && sharesItems(navigation);
    const select = shared ? { ...asked, source: { kind: 'related', navigation, shared } as const } : asked;
    const list = this.newList();
    this.included.add(navigation);
    // Kindred sorts each owner's few rows, which are mostly in order already. The database would sort all together.
    const sortsInMemory = isOrderedByIntegerKey(select);
    const [statement, parts] = list.select(sortsInMemory ? { ...select, tieBreakers: [] } : select, (owner) => {
      const entity = this.entity(list, select.row, navigation.target, includes);
      const { property } = navigation.keyed ?? {};
      const key = property && list.add(placeColumn(select.row, navigation, property), property);
      return { entity, key, owner: owner.map((part, at) => list.addSql(part, other[at])) };
    });
    return {
      ...this.statement(list, statement, { type: navigation.target, matched: [], navigation, included: !alone }),
      navigation,
      sortedBy: sortsInMemory ? parts.entity.row.key[0] : undefined,
      ownerDecoder: shared ? ownerKeyDecoder(this.dialect, other[0]!) : undefined,
      narrowed: include.select !== undefined,
      ordered: select.order.length > 0,
      ...parts,
    };
  }

  /** A statement whose rows, if it gives any, are not read as entities or projections. */
  compile(build: (scope: SelectSql) => SqlStatement): Template<QueryInput> {
    const { scope } = this.newList();
    const template = scope.printer.compile<QueryInput>(build(scope));
    this.templates.push(template);
    return template;
  }

  private statement(list: SelectList, statement: SqlStatement, subject?: Subject): StatementPlan {
    const template = list.scope.printer.compile<QueryInput>(statement, subject);
    const rows = this.rowsPlan(list);
    // The statements that load more for these rows are compiled before this one, but sent after it.
    this.templates.unshift(template);
    const standsAlone = !list.includesCollections && rows.childTables.length + rows.packed.length === 0;
    return { template, ...rows, standsAlone };
  }

  private rowsPlan({ childTables, packed }: SelectList): RowsPlan {
    return {
      childTables: childTables.map((child) => {
        const { document } = child;
        const { element } = document;
        const select = selectFrom({ kind: 'children', document }, element);
        const list = this.newList();
        const [statement, row] = list.select(select, () => list.addRow(select.row, element, element.properties));
        return { ...child, template: this.statement(list, statement).template, row };
      }),
      packed: packed.map(({ position, list }) => ({ position, ...this.rowsPlan(list) })),
    };
  }

  private result(list: SelectList, projection: ProjectionNode): ResultPlan {
    switch (projection.kind) {
      case 'entity':
        return this.entity(list, projection.row, projection.type, projection.includes);
      case 'owned': {
        const { owned, row } = projection;
        // A document is read as its whole column, so that a faulty value is reported with the key of its owner.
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
          presence: projection.presence && list.add(projection.presence).position,
          into: projection.into,
        };
      case 'collection':
        return this.collection(list, projection);
      case 'constant':
        return { kind: 'constant', slot: this.slots.get(projection)! };
      case 'column': {
        const { row, property } = projection;
        const read =
          isReadFromJson(row, property) && property.type.kind !== 'json' ? asJsonProperty(property) : property;
        const { columns, key } = list.addRow(row, typeOfRow(row), [read]);
        return { kind: 'value', column: columns[0]!, key };
      }
      default: {
        const { converter } = typingOf(projection);
        return { kind: 'value', column: { ...list.add(projection), converter }, key: [] };
      }
    }
  }

  private collection(list: SelectList, { select, projection, navigation, keyed, into }: CollectionNode): ResultPlan {
    const key = keyed?.key ?? (navigation?.keyed && placeColumn(select.row, navigation, navigation.keyed.property));
    const read = key ? arrayProjection([key, projection]) : projection;
    const [position, item] = list.addPacked(select, (inner) => this.result(inner, read));
    return { kind: 'collection', position, item, navigation, keyed: keyed && { grouped: keyed.grouped }, into };
  }

  private entity(list: SelectList, row: RowNode, type: EntityType, asked: readonly IncludeNode[]): EntityPlan {
    const plan = list.addRow(row, type, propertiesOfFamily(type));
    const includes = this.autoIncludes ? withAutoIncludes(type, asked) : asked;
    const references = includes
      .filter(({ navigation }) => navigation.kind === 'reference')
      .map(({ navigation, includes: nested }) => {
        this.included.add(navigation);
        const reached = { kind: 'reference', from: row, navigation } as const;
        return { navigation, entity: this.entity(list, reached, navigation.target, nested) };
      });
    const collections = includes
      .filter(({ navigation }) => navigation.kind === 'collection')
      .map((include) => ({
        related: this.related(include, false),
        key: sidesOf(include.navigation).own.map(({ index }) =>
          plan.columns.find(({ property }) => property!.index === index)!,
        ),
      }));
    list.includesCollections ||= collections.length > 0;
    return { kind: 'entity', row: plan, references, collections, refreshes: row === this.lockedRow };
  }

  private newList(): SelectList {
    return new SelectList(new SelectSql(this.dialect, this.slots, this.filters));
  }
}

/** Decodes a key in a JSON list of owners. A number needs no check, since one that is no owner's key is refused later. */
function ownerKeyDecoder(dialect: Dialect, { type }: Property): Reader['decode'] {
  const { decode } = readerOf(dialect, { type, nullable: false });
  return type.kind === 'int' ? (key) => (typeof key === 'number' ? key : decode(key)) : decode;
}

/** Whether an item is the same for all its owners, and so need not be sent once for each. */
function sharesItems(navigation: Navigation): boolean {
  const [owner, ...more] = sidesOf(navigation).other;
  const isListable = more.length === 0 && ['int', 'bigint', 'uuid'].includes(owner!.type.kind);
  return navigation.onward !== undefined && !navigation.keyed && columnsOnLink(navigation).length === 0 && isListable;
}

function isUnpagedInKeyOrder({ select, projection }: Sequence): boolean {
  const isOfOneTable = select.source.kind === 'table' && select.joins.length === 0 && !isPaged(select);
  if (!isOfOneTable || projection.kind !== 'entity' || projection.row !== select.row) return false;
  // Only an int: a bigint may be read from a column of text, which a page or a stream would sort as text.
  return isOrderedByIntegerKey(select) && projection.type.key.properties[0]!.type.kind === 'int';
}

function isOrderedByIntegerKey({ source, order, tieBreakers }: SelectNode): boolean {
  const key = tieBreakers.length === 1 ? tieBreakers[0]!.value : undefined;
  if (source.kind === 'page' || order.length > 0 || key?.kind !== 'column') return false;
  return key.property === key.property.declaringType.key.properties[0] && hasTrait(key.property.type, 'integer');
}

function isReadFromJson(row: RowNode, { declaringType }: Property | OwnedValue): boolean {
  return row.kind !== 'carried' && declaringType.partOf?.document!.storage === 'json';
}
