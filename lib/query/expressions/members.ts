// The node for a member of a row.
import type { Document, Member, Property } from '../../model/model';
import { JSON_VALUE, column, entityProjection, node } from '../tree/nodes';
import { selectAlong, selectFrom } from '../tree/select-operators';
import type { CollectionNode, ParameterNode, RowNode, ProjectionNode, ValueNode } from '../tree/query-tree';

export function nodeForMember(row: RowNode, member: Member): ProjectionNode {
  switch (member.kind) {
    case 'property':
      return member.document ? nodeForDocument(row, member, member.document) : column(row, member);
    case 'owned':
      return node({ kind: 'owned', row, owned: member });
    case 'reference':
      return entityProjection(node({ kind: 'reference', from: row, navigation: member }));
    case 'collection': {
      const select = selectAlong(node({ kind: 'items', owner: row, navigation: member }));
      return node({ kind: 'collection', select, projection: entityProjection(select.row), navigation: member });
    }
  }
}

/** Turns a document column back into its owned value or collection, so that a callback can reach inside it. */
export function expandDocument(projection: ProjectionNode): ProjectionNode {
  return projection.kind === 'column' && projection.property.document
    ? nodeForMember(projection.row, projection.property)
    : projection;
}

export function elementAt(from: RowNode, property: Property, key: ParameterNode | undefined): ProjectionNode {
  return valueOfElement(node({ kind: 'element', from, property, key }), property.document!);
}

/** JSON without a declared class, read as an array. */
export function asArray(json: ValueNode): CollectionNode {
  const select = selectFrom(node({ kind: 'array', json }), undefined);
  return node({
    kind: 'collection',
    select,
    projection: node({ kind: 'item', row: select.row, type: JSON_VALUE }),
    whole: json,
  });
}

function nodeForDocument(owner: RowNode, property: Property, document: Document): ProjectionNode {
  if (!document.container) return elementAt(owner, property, undefined);
  const select = selectFrom(node({ kind: 'elements', owner, property }), document.element);
  return node({
    kind: 'collection',
    select,
    projection: valueOfElement(select.row, document),
    whole: column(owner, property),
  });
}

function valueOfElement(row: RowNode, { value }: Document): ProjectionNode {
  return value.kind === 'owned' ? node({ kind: 'owned', row, owned: value }) : column(row, value);
}
