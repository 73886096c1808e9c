// Kahn's algorithm, which orders the rows of a save and finds their cycles.
import { append } from '../../model/maps';

export interface Edge<Node> {
  readonly first: Node;
  readonly then: Node;
}

/**
 * Gives groups of nodes that do not depend on each other, without the nodes that wait for a cycle. Within a group,
 * nodes keep the order given.
 * @param priorityOf of the nodes that wait for no other, those with the lowest number form the next group
 */
export function sortTopologically<Node>(
  nodes: readonly Node[],
  edges: readonly Edge<Node>[],
  priorityOf: (node: Node) => number = () => 0,
): Node[][] {
  const positions = new Map<Node, number>();
  if (edges.length > 0) nodes.forEach((node, position) => positions.set(node, position));
  const successors = new Map<number, number[]>();
  const waits = new Int32Array(nodes.length);
  for (const { first, then } of edges) {
    append(successors, positions.get(first)!, positions.get(then)!);
    waits[positions.get(then)!]!++;
  }

  const ready = new Map<number, number[]>();
  const release = (position: number): void => append(ready, priorityOf(nodes[position]!), position);
  for (let position = 0; position < nodes.length; position++) if (waits[position] === 0) release(position);

  const groups: Node[][] = [];

  while (ready.size > 0) {
    const priority = Math.min(...ready.keys());
    const group = ready.get(priority)!.sort((a, b) => a - b);
    ready.delete(priority);
    groups.push(group.map((position) => nodes[position]!));
    for (const position of edges.length > 0 ? group : [])
      for (const next of successors.get(position) ?? []) if (--waits[next]! === 0) release(next);
  }
  return groups;
}
