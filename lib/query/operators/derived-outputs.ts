// Flattens projections into the columns of a derived table, and rebuilds the same projections over those columns.
import type { AggregateName } from '../../database/sql/functions';
import { failure } from '../../errors/messages';
import { hasChildTable, isInside, isKindOf } from '../../model/lookups';
import type { Property } from '../../model/model';
import { isNull, negated } from '../expressions/conditions';
import { labelOf } from '../expressions/recording';
import { unifyTypes } from '../expressions/type-unification';
import {
  withInclude,
  BOOLEAN,
  column,
  columnsOfFamily,
  markerOf,
  onlyIf,
  parameter,
  presenceAround,
  propertiesFor,
  propertiesOfFamily,
  constant,
  isNullConstant,
  mapMembers,
} from '../tree/nodes';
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
  OwnedProjection,
} from '../tree/query-tree';
import { checkedDepth } from '../tree/select-operators';

export class DerivedOutputs {
  readonly row: RowVariable = { kind: 'row', type: undefined };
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
    return { kind: 'derived', branches, outputs, grouped, depth };
  }

  /** @param projections one for each branch */
  projection(projections: readonly ProjectionNode[]): ProjectionNode {
    const [first] = projections as [ProjectionNode];
    if (projections.every(isNullConstant)) return first;
    switch (first.kind) {
      case 'entity':
        return this.entity(this.alike(projections, first, (other) => other.type.root === first.type.root));
      case 'owned':
        return this.owned(this.alike(projections, first, (other) => other.owned.class === first.owned.class));
      case 'object':
      case 'array':
        return this.object(this.alike(projections, first, (other) => hasSameMembers(first, other)));
      case 'collection':
        throw failure('invalid-operand', this.place, 'it cannot carry a nested collection; select that afterwards');
      default: {
        if (first.kind !== 'column' || !first.property.document) return this.identify(this.value(projections));
        const { property } = first;
        const around = hasChildTable(property) && presenceAround(property);
        const columns = this.alike(projections, first, (other) => other.property === property);
        const properties = columns.map(() => (around ? [property, around] : [property]));
        return column(this.part(columns, properties, false), property);
      }
    }
  }

  value(projections: readonly ProjectionNode[]): ValueNode {
    const { values, typed } = unifyTypes(this.place, projections);
    return this.add(typed, values);
  }

  /** For a derived table of one branch. */
  aggregate(name: AggregateName, value: ValueNode | undefined, typed: Typed): ValueNode {
    return this.add(typed, [value ?? parameter(BOOLEAN, true)], false, name);
  }

  /** The order of one branch, for the rows of that branch. */
  order(branch: number, order: readonly OrderNode[]): OrderNode[] {
    return order.map((term) => {
      const values = this.branches.map((_, at) => (at === branch ? term.value : constant(null)));
      return { ...term, value: this.value(values) };
    });
  }

  private add({ type, converter }: Typed, values: ValueNode[], verbatim = false, aggregate?: AggregateName): ValueNode {
    const index = this.outputs.push({ type, converter, values, verbatim, aggregate }) - 1;
    return { kind: 'output', row: this.row, index, type, converter, label: labelOf(values[0]!) };
  }

  private identify(output: ValueNode): ValueNode {
    this.identifying.push(output);
    return output;
  }

  private object(projections: readonly ObjectProjection[]): ObjectProjection {
    const [first] = projections as [ObjectProjection];
    this.hasChoices ||= first.isChoice === true;
    const members = mapMembers(first, (_, name) => this.projection(projections.map((own) => own.members.get(name)!)));
    return { ...first, members, presence: this.presence(projections.map(({ presence }) => presence)) };
  }

  private owned(projections: readonly OwnedProjection[]): OwnedProjection {
    const [first] = projections as [OwnedProjection];
    const { owned } = first;
    // Different members may hold the same owned class. Their properties are then in the same order.
    const properties = projections.map((projection) => propertiesFor(projection.owned));
    if (properties.some(({ length }) => length !== properties[0]!.length))
      throw this.mismatch(first, projections.at(-1)!);
    const around = properties[0]!.find((property) => !isInside(property, owned));
    return { ...first, row: this.part(projections, properties, !owned.presence && !presenceAround(owned), around) };
  }

  private entity(projections: readonly EntityProjection[]): EntityProjection {
    let { type } = projections[0]!;
    while (!projections.every((projection) => isKindOf(projection.type, type))) type = type.base!;
    const outputs = new Map<number, number>();
    for (const property of columnsOfFamily(type)) {
      const values = projections.map(({ row, type: own }): ValueNode =>
        own === type || propertiesOfFamily(own).some(({ index }) => index === property.index)
          ? column(row, property)
          : { kind: 'null', type: property.type },
      );
      const output = this.add(property, values, property.type.kind !== 'json');
      outputs.set(property.index, this.outputs.length - 1);
      if (type.key.properties.length === 0 || type.key.properties.includes(property)) this.identify(output);
    }
    const [key] = type.key.properties;
    const presence = key ? this.identifying.at(-1) : this.flag(projections.map(({ row }) => markerOf(row)));
    const includes = projections.flatMap((projection) => projection.includes).reduce(withInclude, []);
    return { kind: 'entity', row: { kind: 'carried', from: this.row, type, outputs, presence }, type, includes };
  }

  /**
   * Outputs some properties of a row, and the row's key if one of them is in a child table.
   * @param needsMarker whether no property is null exactly where the row is missing
   * @param around a property that only says whether the others are present; its value must not tell results apart
   */
  private part(
    branches: readonly { readonly row: RowNode }[],
    properties: readonly (readonly Property[])[],
    needsMarker: boolean,
    around?: Property,
  ): RowNode {
    const rows = branches.map(({ row }) => row);
    const [ours] = properties as [Property[]];
    const type = ours[0]!.declaringType;
    const outputs = new Map<number, number>();
    const carry = (each: readonly Property[]): void => {
      const values = rows.map((row, at) => column(row, each[at]!));
      if (each[0] === around) this.flag(values);
      else this.identify(this.add(each[0]!, values));
      outputs.set(each[0]!.index, this.outputs.length - 1);
    };
    for (const [at, property] of ours.entries()) {
      const each = properties.map((own) => own[at]!);
      if (each.some((other) => other.field !== property.field || (hasChildTable(other) && other !== property))) {
        throw this.mismatch(column(rows[0]!, property), column(rows.at(-1)!, each.at(-1)!));
      }
      if (!hasChildTable(property)) carry(each);
    }
    this.hasChildTables ||= ours.some(hasChildTable);
    for (const part of ours.some(hasChildTable) ? type.key.properties : []) carry(rows.map(() => part));
    const presence = needsMarker ? this.presence(rows.map(markerOf)) : undefined;
    return { kind: 'carried', from: this.row, type, outputs, presence };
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
    const cause = `one query gives ${labelOf(ours)} where the other gives ${labelOf(theirs)} of another shape`;
    return failure('invalid-operand', this.place, cause);
  }
}

function hasSameMembers(first: ObjectProjection, { members, isChoice }: ObjectProjection): boolean {
  const isInFirst = (name: string): boolean => first.members.has(name);
  return isChoice === first.isChoice && members.size === first.members.size && [...members.keys()].every(isInFirst);
}
