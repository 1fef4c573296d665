// Checks every share against the registry, and repairs. It needs no container's key, and may run
// beside the front ends.
import { setImmediate } from "node:timers/promises";
import { errorMessage } from "../../../platform/errors.ts";
import type { Core } from "../core.ts";
import { loadModulus } from "./address.ts";
import { isHeld } from "./holds.ts";
import type { StorageNode } from "./node.ts";
import { dropDeadDrafts, pruneStorage } from "./pruning.ts";
import { decode, encode } from "./reed-solomon.ts";
import type { ContainerRow } from "./schema.ts";
import { shareIndex, Store, writeQuorum } from "./store.ts";

const PAGE = 200;

export interface NodeReport {
  location: string;
  /** Why it is down. */
  error?: string;
  intact: number;
  missing: number;
  corrupt: number;
  /** Shares of deleted, superseded and abandoned versions. */
  garbage: number;
}

/** The state after any repair, and what the repair did. */
export interface StorageReport {
  k: number;
  n: number;
  writeQuorum: number;
  /** Degraded: readable, but short of a share or written under another k or n. */
  containers: { healthy: number; degraded: number; unreadable: number };
  nodes: NodeReport[];
  /** Shares rebuilt and removed, and containers moved to the present k and n. */
  repaired: { rebuilt: number; removed: number; redispersed: number };
}

export interface SurveyOptions {
  repair?: boolean;
  progress?: ((done: number, total: number) => void) | undefined;
}

interface Watched {
  node: StorageNode;
  report: NodeReport;
}

interface Inspection {
  shares: Map<number, Uint8Array>;
  /** Of the nodes that are up. */
  findings: Map<Watched, "intact" | "missing" | "corrupt">;
}

export async function surveyStorage(
  core: Core,
  options: SurveyOptions = {},
): Promise<StorageReport> {
  const store = new Store(core, await loadModulus(core.db));
  try {
    return await new Survey(store, options).run();
  } finally {
    await store.close();
  }
}

class Survey {
  readonly #store: Store;
  readonly #options: SurveyOptions;
  readonly #watched: Watched[];
  readonly #containers = { healthy: 0, degraded: 0, unreadable: 0 };
  readonly #repaired = { rebuilt: 0, removed: 0, redispersed: 0 };

  constructor(store: Store, options: SurveyOptions) {
    this.#store = store;
    this.#options = options;
    this.#watched = store.nodes.map((node) => ({
      node,
      report: { location: node.name, intact: 0, missing: 0, corrupt: 0, garbage: 0 },
    }));
  }

  async run(): Promise<StorageReport> {
    const {
      k,
      core: { db },
    } = this.#store;
    const n = this.#watched.length;
    const { count } = await db
      .selectFrom("containers")
      .select((select) => select.fn.countAll().as("count"))
      .executeTakeFirstOrThrow();
    let done = 0;
    const step = (): void => this.#options.progress?.(++done, Math.max(done, Number(count) + n));

    await Promise.all(this.#watched.map((watched) => attempt(watched, (node) => node.ping())));
    for await (const address of this.#addresses()) {
      await this.#container(address);
      step();
    }
    if (this.#options.repair) await dropDeadDrafts(this.#store.core);
    for (const watched of this.#watched) {
      await this.#sweep(watched);
      step();
    }
    if (this.#options.repair) await pruneStorage(this.#store);
    const nodes = this.#watched.map(({ report }) => report);
    return {
      k,
      n,
      writeQuorum: writeQuorum(k, n),
      containers: this.#containers,
      nodes,
      repaired: this.#repaired,
    };
  }

  async *#addresses(): AsyncGenerator<string> {
    const all = this.#store.core.db.selectFrom("containers").select("address").orderBy("address");
    for (let after: string | undefined = ""; after !== undefined;) {
      const page: { address: string }[] = await all
        .where("address", ">", after)
        .limit(PAGE)
        .execute();
      for (const { address } of page) yield address;
      after = page.at(-1)?.address;
      // SQLite never waits, so a signal would not be heard until the end.
      await setImmediate();
    }
  }

  async #container(address: string): Promise<void> {
    for (let row = await this.#store.current(address); row !== undefined;) {
      const inspection = await this.#inspect(row);
      const { shares, findings } = inspection;
      if (this.#options.repair && shares.size >= row.k) await this.#mend(row, inspection);
      const whole = shares.size === row.n && this.#fitsSettings(row);
      const latest = await this.#store.current(address);
      if (latest?.version !== row.version) {
        // Its writer may have erased it before a share was rebuilt.
        if (this.#options.repair) await this.#store.retire(row.version);
        if (!whole || latest === undefined) {
          row = latest;
          continue;
        }
      }
      for (const [{ report }, finding] of findings) report[finding]++;
      this.#containers[whole ? "healthy" : shares.size >= row.k ? "degraded" : "unreadable"]++;
      return;
    }
  }

  #fitsSettings({ k, n }: ContainerRow): boolean {
    return k === this.#store.k && n === this.#watched.length;
  }

  async #inspect(row: ContainerRow): Promise<Inspection> {
    const { shares, findings }: Inspection = { shares: new Map(), findings: new Map() };
    const inspect = (watched: Watched): Promise<boolean> =>
      attempt(watched, async (node) => {
        const share = await node.get(row.version);
        const index = share && shareIndex(row, share, (i) => shares.has(i));
        if (share !== undefined && index !== undefined) shares.set(index, share);
        findings.set(watched, index !== undefined ? "intact" : share ? "corrupt" : "missing");
      });
    await Promise.all(this.#watched.map(inspect));
    return { shares, findings };
  }

  async #mend(row: ContainerRow, { shares, findings }: Inspection): Promise<void> {
    const n = this.#watched.length;
    if (!this.#fitsSettings(row)) {
      // Only with every node up, so that a container never trades its shares for fewer.
      if (findings.size < n) return;
      await this.#store.write(row.address, decode(shares, row.k, row.size), (_tx, old) =>
        Promise.resolve(old?.version === row.version ? old : undefined),
      );
      this.#repaired.redispersed++;
      return;
    }
    if (shares.size === n) return;
    const rebuilt = encode(decode(shares, row.k, row.size), row.k, n);
    // A node that is down may still hold its own share, so each node gets its own if it can.
    const lacking = new Map([...rebuilt.entries()].filter(([index]) => !shares.has(index)));
    for (const [position, watched] of this.#watched.entries()) {
      if ((findings.get(watched) ?? "intact") === "intact") continue;
      const [index, share] = [...lacking].find(([i]) => i === position) ?? [...lacking][0] ?? [];
      if (index === undefined || share === undefined) return;
      await attempt(watched, async (node) => {
        if (findings.get(watched) === "corrupt") await node.delete(row.version);
        await node.add(row.version, share);
        lacking.delete(index);
        shares.set(index, share);
        findings.set(watched, "intact");
        this.#repaired.rebuilt++;
      });
    }
  }

  async #sweep(watched: Watched): Promise<void> {
    const [{ core }, { repair = false }] = [this.#store, this.#options];
    for (let after: string | undefined = ""; after !== undefined;) {
      const from: string = after;
      let page: string[] = [];
      await attempt(watched, async (node) => (page = await node.versions(from, PAGE)));
      // Repair trusts only the absence of a draft, never its age.
      const garbage = await this.#store.garbageAmong(page, repair ? undefined : core.clock());
      const removing = repair && garbage.length > 0 && !(await isHeld(core));
      if (removing && (await attempt(watched, (node) => node.delete(...garbage)))) {
        this.#repaired.removed += garbage.length;
      } else watched.report.garbage += garbage.length;
      after = page.at(-1);
    }
    if (repair) await attempt(watched, (node) => node.vacuum());
  }
}

/** After its first failure, a node counts as down for the rest of the survey. */
async function attempt(
  { node, report }: Watched,
  work: (node: StorageNode) => Promise<unknown>,
): Promise<boolean> {
  if (report.error !== undefined) return false;
  try {
    await work(node);
    return true;
  } catch (error) {
    report.error = errorMessage(error);
    return false;
  }
}
