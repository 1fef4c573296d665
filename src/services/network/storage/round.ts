// Calls to several nodes at once, of which the caller needs only some.
import type { StorageNode } from "./node.ts";

export class Round {
  readonly failures: unknown[] = [];
  #successes = 0;
  /** These never reject. */
  readonly #pending = new Set<Promise<void>>();

  get successes(): number {
    return this.#successes;
  }

  /** The calls that are still under way. */
  get pending(): Promise<void>[] {
    return [...this.#pending];
  }

  /** Resolves once each of the nodes has answered, failed or proved slow. */
  async ask(
    nodes: readonly StorageNode[],
    call: (node: StorageNode, index: number) => Promise<unknown>,
  ): Promise<void> {
    const waits = nodes.map((node, index) => {
      const answer: Promise<void> = call(node, index)
        .then(
          () => this.#successes++,
          (error: unknown) => this.failures.push(error),
        )
        .then(() => void this.#pending.delete(answer));
      this.#pending.add(answer);
      return node.waitBriefly(answer);
    });
    await Promise.all(waits);
  }

  /** Waits for the slow ones while some answers are `lacking` and enough of them could still come. */
  async waitFor(lacking: () => number): Promise<void> {
    while (lacking() > 0 && lacking() <= this.#pending.size) await Promise.race(this.#pending);
  }
}
