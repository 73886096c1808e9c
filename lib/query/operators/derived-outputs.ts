// Flattens projections into the columns of a derived table, and rebuilds the same projections over those columns.
import type { AggregateName } from '../../database/sql/functions';
import { failure } from '../../errors/messages';
import { hasChildTable, isInside, isKindOf, memoize } from '../../model/lookups';
import type { EntityType, Property } from '../../model/model';
import { unifyTypes } from '../expressions/type-unification';
import { isNull, negated } from '../expressions/conditions';
import {
  withInclude,
  BOOLEAN,
  column,
  columnsOfFamily,
  markerOf,
  node,
  onlyIf,
  parameter,
  presenceAround,
  propertiesFor,
  propertiesOfFamily,
} from '../tree/nodes';
import { labelOf } from '../expressions/recording';
import { checkedDepth } from '../tree/select-operators';
import type {
  Branch,
  DerivedSource,
  EntityProjection,
  ObjectProjection,
  OrderNode,
  Output,
  RowNode,
  RowVariable,
  ProjectionNode,
  Typed,
  ValueNode,
} from '../tree/query-tree';

export class DerivedOutputs {
  readonly row: RowVariable = node({ kind: 'row', type: undefined });
  /** The outputs that tell one result from another. For an entity, these are only its key. */
  readonly identifying: ValueNode[] = [];
  /** Whether a projection has a value in a child table. Such values cannot be compared. */
  hasChildTables = false;
  /** Whether a projection has a when() between entities or unlike objects. Its outputs hold both branches. */
  hasChoices = false;
  private readonly outputs: Output[] = [];

  constructor(
    private readonly place: string,
    private readonly branches: readonly Branch[],
  ) {}

  source(grouped: boolean): DerivedSource {
    const { branches, outputs } = this;
    const depth = Math.max(...branches.map(({ select }) => checkedDepth(select)));
    return node({ kind: 'derived', branches, outputs, grouped, depth });
  }

  /** @param projections one for each branch */
  projection(projections: readonly ProjectionNode[]): ProjectionNode {
    const [first] = projections as [ProjectionNode];
    if (projections.every((projection) => projection.kind === 'constant' && projection.value === null)) return first;
    switch (first.kind) {
      case 'entity':
        return this.entity(this.alike(projections, first, (other) => other.type.root === first.type.root));
      case 'owned': {
        const owned = this.alike(projections, first, (other) => other.owned.class === first.owned.class);
        // Different members may hold the same owned class. Their properties are then in the same order.
        const own = owned.map((projection) => propertiesFor(projection.owned));
        if (own.some(({ length }) => length !== own[0]!.length)) throw this.mismatch(first, projections.at(-1)!);
        return node({
          ...first,
          row: this.part(
            owned.map(({ row }) => row),
            own,
            !first.owned.presence && !presenceAround(first.owned),
            own[0]!.find((property) => !isInside(property, first.owned)),
          ),
        });
      }
      case 'object':
      case 'array':
        return this.object(
          this.alike(
            projections,
            first,
            ({ members, isChoice }) =>
              isChoice === first.isChoice &&
              members.size === first.members.size &&
              [...members.keys()].every((name) => first.members.has(name)),
          ),
        );
      case 'collection':
        throw failure('invalid-operand', this.place, 'it cannot carry a nested collection; select that afterwards');
      default:
        if (first.kind === 'column' && first.property.document) {
          const around = hasChildTable(first.property) && presenceAround(first.property);
          const columns = this.alike(projections, first, ({ property }) => property === first.property);
          return column(
            this.part(
              columns.map(({ row }) => row),
              columns.map(() => [first.property, ...(around ? [around] : [])]),
              false,
            ),
            first.property,
          );
        }
        return this.identify(this.value(projections));
    }
  }

  value(projections: readonly ProjectionNode[], verbatim = false): ValueNode {
    const { values, typed } = unifyTypes(this.place, projections);
    return this.add({ ...typed, values, verbatim });
  }

  /** For a derived table of one branch. */
  aggregate(name: AggregateName, value: ValueNode | undefined, typed: Typed): ValueNode {
    return this.add({ ...typed, values: [value ?? parameter(BOOLEAN, true)], verbatim: false, aggregate: name });
  }

  /** The order of one branch, for the rows of that branch. */
  order(branch: number, order: readonly OrderNode[]): OrderNode[] {
    return order.map((term) => {
      const values = this.branches.map((_, at): ProjectionNode =>
        at === branch ? term.value : node({ kind: 'constant', value: null }),
      );
      return node({ ...term, value: this.value(values) });
    });
  }

  private add(output: Output): ValueNode {
    const { type, converter, values } = output;
    return node({
      kind: 'output',
      row: this.row,
      index: this.outputs.push(output) - 1,
      type,
      converter,
      label: labelOf(values[0]!),
    });
  }

  private identify(output: ValueNode): ValueNode {
    this.identifying.push(output);
    return output;
  }

  private object(projections: readonly ObjectProjection[]): ObjectProjection {
    const [first] = projections as [ObjectProjection];
    this.hasChoices ||= first.isChoice === true;
    const members = new Map(
      Array.from(first.members.keys(), (name) => [
        name,
        this.projection(projections.map((projection) => projection.members.get(name)!)),
      ]),
    );
    return node({ ...first, members, presence: this.presence(projections.map(({ presence }) => presence)) });
  }

  private entity(projections: readonly EntityProjection[]): EntityProjection {
    let { type } = projections[0]!;
    while (!projections.every((projection) => isKindOf(projection.type, type))) type = type.base!;
    const outputs = new Map<number, number>();
    for (const property of columnsOfFamily(type)) {
      const values = projections.map(({ row, type: own }): ValueNode =>
        hasPlace(own)(property) ? column(row, property) : node({ kind: 'null', type: property.type }),
      );
      const output = this.add({
        type: property.type,
        converter: property.converter,
        values,
        verbatim: property.type.kind !== 'json',
      });
      outputs.set(property.index, this.outputs.length - 1);
      if (type.key.properties.length === 0 || type.key.properties.includes(property)) this.identify(output);
    }
    const [key] = type.key.properties;
    const presence = key ? this.identifying.at(-1) : this.flag(projections.map(({ row }) => markerOf(row)));
    const includes = projections.flatMap((projection) => projection.includes).reduce(withInclude, []);
    return node({
      kind: 'entity',
      row: node({ kind: 'carried', from: this.row, type, outputs, presence }),
      type,
      includes,
    });
  }

  /**
   * Outputs some properties of a row, and the row's key if one of them is in a child table.
   * @param needsMarker whether no property is null exactly where the row is missing
   * @param around a property that only says whether the others are present; its value must not tell results apart
   */
  private part(
    rows: readonly RowNode[],
    properties: readonly (readonly Property[])[],
    needsMarker: boolean,
    around?: Property,
  ): RowNode {
    const [ours] = properties as [Property[]];
    const type = ours[0]!.declaringType;
    const outputs = new Map<number, number>();
    const carry = (each: readonly Property[]): void => {
      this.identify(
        this.add({
          type: each[0]!.type,
          converter: each[0]!.converter,
          values: rows.map((row, at) => column(row, each[at]!)),
          verbatim: false,
        }),
      );
      outputs.set(each[0]!.index, this.outputs.length - 1);
    };
    for (const [at, property] of ours.entries()) {
      const each = properties.map((own) => own[at]!);
      if (each.some((other) => other.field !== property.field || (hasChildTable(other) && other !== property))) {
        throw this.mismatch(column(rows[0]!, property), column(rows.at(-1)!, each.at(-1)!));
      }
      if (property === around) {
        this.flag(rows.map((row, branch) => column(row, each[branch]!)));
        outputs.set(property.index, this.outputs.length - 1);
      } else if (!hasChildTable(property)) carry(each);
    }
    this.hasChildTables ||= ours.some(hasChildTable);
    for (const part of ours.some(hasChildTable) ? type.key.properties : []) carry(rows.map(() => part));
    const presence = needsMarker ? this.presence(rows.map(markerOf)) : undefined;
    return node({ kind: 'carried', from: this.row, type, outputs, presence });
  }

  private presence(markers: readonly (ValueNode | undefined)[]): ValueNode | undefined {
    return markers.some((marker) => marker) ? this.flag(markers) : undefined;
  }

  /** An output that is null where the marker of its branch is, and otherwise true. A branch may have no marker. */
  flag(markers: readonly (ValueNode | undefined)[]): ValueNode {
    const present = parameter(BOOLEAN, true);
    return this.identify(
      this.value(markers.map((marker) => (marker ? onlyIf(negated(isNull(this.place, marker)), present) : present))),
    );
  }

  private alike<Kind extends ProjectionNode>(
    projections: readonly ProjectionNode[],
    first: Kind,
    fits: (other: Kind) => boolean,
  ): Kind[] {
    const odd = projections.find((projection) => projection.kind !== first.kind || !fits(projection as Kind));
    if (odd) throw this.mismatch(first, odd);
    return projections as Kind[];
  }

  private mismatch(ours: ProjectionNode, theirs: ProjectionNode): Error {
    return failure(
      'invalid-operand',
      this.place,
      `one query gives ${labelOf(ours)} where the other gives ${labelOf(theirs)} of another shape`,
    );
  }
}

const hasPlace = memoize((type: EntityType) => {
  const places = new Set(propertiesOfFamily(type).map(({ index }) => index));
  return ({ index }: Property): boolean => places.has(index);
});
