import type { Node } from './query-tree';

/** A Set for what nearly always has two members at most, which spares giving each node a hash. */
export class FewNodes {
  private first: Node | undefined = undefined;
  private second: Node | undefined = undefined;
  private rest: Set<Node> | undefined = undefined;

  get isEmpty(): boolean {
    return !this.first && !this.second && !this.rest?.size;
  }

  add(node: Node): void {
    if (node === this.first || node === this.second || this.rest?.has(node)) return;
    if (!this.first) this.first = node;
    else if (!this.second) this.second = node;
    else (this.rest ??= new Set()).add(node);
  }

  delete(node: Node): void {
    if (node === this.first) this.first = undefined;
    else if (node === this.second) this.second = undefined;
    else this.rest?.delete(node);
  }
}
