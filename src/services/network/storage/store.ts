// Dispersed values by address, with no key. A version goes from draft to current to garbage and
// never back, and its shares are written only while it is a draft or current. So shares whose
// version is neither can be deleted by any process, unless a hold puts that off.
import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { sha256 } from "../../../crypto/hash.ts";
import { NO_BYTES, toHex } from "../../../platform/bytes.ts";
import { MINUTE } from "../../../platform/clock.ts";
import { CardletError } from "../../../platform/errors.ts";
import { inTransaction } from "../../database/database.ts";
import type { Core } from "../core.ts";
import type { Db } from "../registry.ts";
import { isHeld } from "./holds.ts";
import { StorageNode } from "./node.ts";
import { decode, encode } from "./reed-solomon.ts";
import { Round } from "./round.ts";
import type { ContainerRow } from "./schema.ts";

const VERSION_LENGTH = 16;
const CHECKSUM_DIGITS = 64;
/** After this many milliseconds, repair takes a write for dead, and it can no longer commit. */
export const DRAFT_LIFETIME = 10 * MINUTE;
const MAX_READ_ATTEMPTS = 50;

/**
 * Runs in the transaction that changes a container, with the row before, and may refuse the change.
 * For a write it gives the new charge, or undefined to leave the container as it is.
 */
export type Decision<Verdict> = (tx: Db, old: ContainerRow | undefined) => Promise<Verdict>;
type WriteDecision = Decision<Pick<ContainerRow, "charge"> | undefined>;

/** The shares that a write must place: k, and half of the spare ones. */
export function writeQuorum(k: number, n: number): number {
  return k + Math.ceil((n - k) / 2);
}

/** Which of the row's shares this is. Only the registry's checksums say so, never the node. */
export function shareIndex(
  row: ContainerRow,
  share: Uint8Array,
  skip: (index: number) => boolean,
): number | undefined {
  const checksum = toHex(sha256(share));
  for (let index = 0; index < row.n; index++) {
    if (row.checksums.startsWith(checksum, index * CHECKSUM_DIGITS) && !skip(index)) return index;
  }
  return undefined;
}

export class Store {
  readonly core: Core;
  readonly k: number;
  readonly nodes: readonly StorageNode[];

  constructor(core: Core, modulus: Uint8Array) {
    const { k, nodes } = core.settings.storage;
    const network = toHex(sha256(modulus));
    this.core = core;
    this.k = k;
    this.nodes = nodes.map((location) => new StorageNode(location, network, core.clock));
    // Only the network's own folder is made: any other may be a disk that is not mounted.
    const own = core.folder === undefined ? undefined : join(core.folder, "storage");
    if (own !== undefined && nodes.some((location) => dirname(location) === own)) {
      mkdirSync(own, { recursive: true, mode: 0o700 });
    }
  }

  current(address: string, db = this.core.db): Promise<ContainerRow | undefined> {
    return db
      .selectFrom("containers")
      .selectAll()
      .where("address", "=", address)
      .executeTakeFirst();
  }

  async read(address: string): Promise<Uint8Array | undefined> {
    let row = await this.current(address);
    for (let attempt = 0; attempt < MAX_READ_ATTEMPTS; attempt++) {
      if (row === undefined) return undefined;
      const shares = await this.#gather(row);
      // A writer may have replaced this version and erased its shares meanwhile.
      const latest = shares.size < row.k ? await this.current(address) : row;
      if (latest?.version === row.version) return decode(shares, row.k, row.size);
      row = latest;
    }
    throw new CardletError("storage-busy", "the container changes faster than it can be read", {
      hint: "Try again.",
    });
  }

  async write(address: string, value: Uint8Array, decide: WriteDecision): Promise<void> {
    const { db, clock, random } = this.core;
    const { k, nodes } = this;
    const shares = encode(value, k, nodes.length);
    const checksums = shares.map((share) => toHex(sha256(share))).join("");
    const version = toHex(random(VERSION_LENGTH));
    const draft = { version, expires_at: clock() + DRAFT_LIFETIME };
    await db.insertInto("container_drafts").values(draft).execute();
    let garbage: string | undefined;
    try {
      await this.#place(version, shares);
      const row = { address, version, k, n: nodes.length, size: value.length, checksums };
      garbage = await this.#commit(row, decide);
    } catch (error) {
      // A commit whose answer was lost may have happened. If the draft is still there, it has not.
      if (await dropDraft(db, version).catch(() => false)) await this.erase(version);
      throw error;
    }
    if (garbage !== undefined) await this.retire(garbage);
  }

  async remove(address: string, decide: Decision<void>): Promise<void> {
    const removed = await inTransaction(this.core.db, async (tx) => {
      const row = await this.current(address, tx);
      await decide(tx, row);
      await tx.deleteFrom("containers").where("address", "=", address).execute();
      return row;
    });
    if (removed !== undefined) await this.retire(removed.version);
  }

  /** Erases a version that has ceased to be current, now or after the holds. It never fails. */
  async retire(version: string): Promise<void> {
    try {
      if (!(await isHeld(this.core))) {
        await this.erase(version);
        return;
      }
      await this.core.db
        .insertInto("retained_versions")
        .values({ version })
        .onConflict((conflict) => conflict.column("version").doNothing())
        .execute();
    } catch {
      // The change has been made all the same, and the next repair removes the shares.
    }
  }

  /** A node that is down keeps its share until the next repair. */
  erase(...versions: string[]): Promise<void> {
    return new Round().ask(this.nodes, (node) => node.delete(...versions));
  }

  /** Those that are neither current nor retained, nor drafts that end after `draftsAfter`. */
  async garbageAmong(versions: readonly string[], draftsAfter = -1): Promise<string[]> {
    if (versions.length === 0) return [];
    const among = (table: "containers" | "retained_versions"): Promise<{ version: string }[]> =>
      this.core.db.selectFrom(table).select("version").where("version", "in", versions).execute();
    // In the order of a version's life, so that one that moves on meanwhile is still seen.
    const live = [
      ...(await this.core.db
        .selectFrom("container_drafts")
        .select("version")
        .where("version", "in", versions)
        .where("expires_at", ">", draftsAfter)
        .execute()),
      ...(await among("containers")),
      ...(await among("retained_versions")),
    ];
    const kept = new Set(live.map(({ version }) => version));
    return versions.filter((version) => !kept.has(version));
  }

  async close(): Promise<void> {
    await Promise.all(this.nodes.map((node) => node.close()));
  }

  /** Asks only as many nodes as shares are lacking. The first k usually need no decoding. */
  async #gather(row: ContainerRow): Promise<Map<number, Uint8Array>> {
    const shares = new Map<number, Uint8Array>();
    const lacking = (): number => row.k - shares.size;
    const unasked = [...this.nodes];
    const round = new Round();
    while (lacking() > 0 && unasked.length > 0) {
      await round.ask(unasked.splice(0, lacking()), async (node) => {
        const share = await node.get(row.version);
        if (share === undefined || lacking() <= 0) return;
        const index = shareIndex(row, share, (i) => shares.has(i));
        if (index !== undefined) shares.set(index, share);
      });
    }
    await round.waitFor(lacking);
    return shares;
  }

  /** Waits for slow nodes only if the quorum needs them. Otherwise they catch up afterwards. */
  async #place(version: string, shares: readonly Uint8Array[]): Promise<void> {
    const quorum = writeQuorum(this.k, shares.length);
    const round = new Round();
    await round.ask(this.nodes, (node, index) => node.add(version, shares[index] ?? NO_BYTES));
    await round.waitFor(() => quorum - round.successes);
    for (const late of round.pending) void late.then(() => this.#retireIfGarbage(version));
    if (round.successes < quorum) {
      const message = `only ${round.successes} of ${shares.length} storage nodes took their share, and a write needs ${quorum}`;
      throw new CardletError("too-few-nodes", message, {
        hint: "The container is unchanged. Run: cardlet network storage status",
        cause: round.failures[0],
      });
    }
  }

  /** A share that comes late may come after its version was erased. */
  async #retireIfGarbage(version: string): Promise<void> {
    const garbage = await this.garbageAmong([version]).catch(() => []);
    if (garbage.length > 0) await this.retire(version);
  }

  /** Gives the version that has become garbage. */
  #commit(
    written: Omit<ContainerRow, "charge">,
    decide: WriteDecision,
  ): Promise<string | undefined> {
    return inTransaction(this.core.db, async (tx) => {
      if (!(await dropDraft(tx, written.version))) {
        throw new CardletError("write-expired", "the write took so long that it was given up", {
          hint: "The container is unchanged. Write it again.",
        });
      }
      const old = await this.current(written.address, tx);
      const verdict = await decide(tx, old);
      if (verdict === undefined) return written.version;
      const row = { ...written, charge: verdict.charge };
      await tx
        .insertInto("containers")
        .values(row)
        .onConflict((conflict) => conflict.column("address").doUpdateSet(row))
        .execute();
      return old?.version;
    });
  }
}

async function dropDraft(db: Db, version: string): Promise<boolean> {
  const dropped = db.deleteFrom("container_drafts").where("version", "=", version);
  return (await dropped.executeTakeFirstOrThrow()).numDeletedRows > 0n;
}
