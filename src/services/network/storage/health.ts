// Whether enough nodes answer for a read, and have room for a write.
import { setTimeout as sleep } from "node:timers/promises";
import { Round } from "./round.ts";
import { type Store, writeQuorum } from "./store.ts";

/** For slow nodes that a write would need. Well within the time that a health check has. */
const LONGEST_WAIT = 3000;

export interface StorageHealth {
  k: number;
  n: number;
  /** The nodes that answer. */
  up: number;
  /** Of those, the ones that would not take a share, as on a full disk. Left out if none. */
  full?: number;
  readable: boolean;
  writable: boolean;
}

/** Writable means that a value of `length` bytes could be written. */
export async function storageHealth({ k, nodes }: Store, length: number): Promise<StorageHealth> {
  const [n, round] = [nodes.length, new Round()];
  let [up, full] = [0, 0];
  await round.ask(nodes, async (node) => {
    await node.ping();
    const writable = await node.isWritable(length / k).catch(() => false);
    up++;
    if (!writable) full++;
  });
  await Promise.race([
    round.waitFor(() => writeQuorum(k, n) - (up - full)).then(() => round.waitFor(() => k - up)),
    sleep(LONGEST_WAIT, undefined, { ref: false }),
  ]);
  const writable = up - full >= writeQuorum(k, n);
  return { k, n, up, ...(full > 0 && { full }), readable: up >= k, writable };
}
