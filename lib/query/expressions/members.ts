// The node for a member of a row.
import type { Document, Member, Property, Structure } from '../../model/model';
import { JSON_VALUE, column, entityProjection } from '../tree/nodes';
import type { CollectionNode, RowNode, ProjectionNode, ValueNode } from '../tree/query-tree';
import { selectAlong, selectFrom } from '../tree/select-operators';

export function nodeForMember(row: RowNode, member: Member): ProjectionNode {
  switch (member.kind) {
    case 'property':
      return member.document ? nodeForDocument(row, member, member.document) : column(row, member);
    case 'owned':
      return { kind: 'owned', row, owned: member };
    case 'reference':
      return entityProjection({ kind: 'reference', from: row, navigation: member });
    case 'collection': {
      const select = selectAlong({ kind: 'items', owner: row, navigation: member });
      return { kind: 'collection', select, projection: entityProjection(select.row), navigation: member };
    }
  }
}

/** Turns a document column back into its owned value or collection, so that a callback can reach inside it. */
export function expandDocument(projection: ProjectionNode): ProjectionNode {
  return projection.kind === 'column' && projection.property.document
    ? nodeForMember(projection.row, projection.property)
    : projection;
}

/** The members that a query can name: all but the shadow properties. */
export function visibleMembers({ members }: Structure): [string, Member][] {
  return [...members].filter(([, member]) => isVisible(member));
}

export function isVisible(member: Member): boolean {
  return member.kind !== 'property' || !member.shadow;
}

/** JSON without a declared class, read as an array. */
export function asArray(json: ValueNode): CollectionNode {
  const select = selectFrom({ kind: 'array', json }, undefined);
  return { kind: 'collection', select, projection: { kind: 'item', row: select.row, type: JSON_VALUE }, whole: json };
}

function nodeForDocument(owner: RowNode, property: Property, document: Document): ProjectionNode {
  if (!document.container) return valueOfElement({ kind: 'element', from: owner, property, key: undefined }, document);
  const select = selectFrom({ kind: 'elements', owner, property }, document.element);
  return {
    kind: 'collection',
    select,
    projection: valueOfElement(select.row, document),
    whole: column(owner, property),
  };
}

export function valueOfElement(row: RowNode, { value }: Document): ProjectionNode {
  return value.kind === 'owned' ? { kind: 'owned', row, owned: value } : column(row, value);
}
