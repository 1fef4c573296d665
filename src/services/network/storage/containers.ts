// Data containers: encrypted under their own key, packed all-or-nothing, and dispersed.
import { decrypt, encrypt } from "../../../crypto/aead.ts";
import { pack, unpack } from "../../../crypto/all-or-nothing.ts";
import { oneWayFunction } from "../../../crypto/one-way-rsa.ts";
import { utf8 } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import type { Core } from "../core.ts";
import type { Db } from "../registry.ts";
import { type ContainerId, loadModulus, locate, type Located } from "./address.ts";
import { storageHealth, type StorageHealth } from "./health.ts";
import { pruneStorage } from "./pruning.ts";
import { addUsage, chargeFor, ensureQuota } from "./quota.ts";
import type { ContainerRow } from "./schema.ts";
import { Store } from "./store.ts";

export type { ContainerId, StorageHealth };

export const MAX_CONTAINER_SIZE = 1024 * 1024;

/** Runs in the transaction that commits a change, and refuses that by throwing. */
type Alongside = (tx: Db) => Promise<unknown>;

export interface Containers {
  /** The last acknowledged write, or undefined if there is none. */
  read(id: ContainerId): Promise<Uint8Array | undefined>;
  write(id: ContainerId, data: Uint8Array, alongside?: Alongside): Promise<void>;
  remove(id: ContainerId, alongside?: Alongside): Promise<void>;
  prune(): Promise<void>;
  health(): Promise<StorageHealth>;
  /** Closes the nodes. The core stays open. */
  close(): Promise<void>;
}

/** Nodes are reached on first use, so one that is down does not stop this. */
export async function openContainers(core: Core): Promise<Containers> {
  const modulus = await loadModulus(core.db);
  const oneWay = oneWayFunction(modulus);
  const store = new Store(core, modulus);
  const find = (id: ContainerId): Located => locate(id, core.master, oneWay);
  return {
    async read(id) {
      const { address, key } = find(id);
      const packed = await store.read(address);
      if (packed === undefined) return undefined;
      const data = decrypt(key, unpack(packed), utf8(address));
      if (data !== undefined) return data;
      throw new CardletError(
        "corrupt-container",
        "the registry's entry for the container is damaged",
        {
          hint: "Restore the registry from a backup, or write the container again.",
        },
      );
    },
    async write(id, data, alongside) {
      if (data.length > MAX_CONTAINER_SIZE) {
        const message = `a container holds at most ${MAX_CONTAINER_SIZE} bytes, not ${data.length}`;
        throw new CardletError("too-large", message, {
          hint: "Split the data over several named containers.",
        });
      }
      const { address, key } = find(id);
      const packed = pack(encrypt(key, data, utf8(address), core.random), core.random);
      const charge = chargeFor(data.length);
      // Only growth is refused, so a provider over its quota can still update what it has.
      const admit = async (db: Db, old: ContainerRow | undefined): Promise<number> => {
        const more = charge - (old?.charge ?? 0);
        const before = old && chargeFor(old.size - (packed.length - data.length));
        if (charge > (before ?? 0)) await ensureQuota({ ...core, db }, id.provider, more);
        return more;
      };
      // First without a transaction, to spare the nodes a write that would be refused.
      await admit(core.db, await store.current(address));
      await store.write(address, packed, async (tx, old) => {
        await alongside?.(tx);
        await addUsage({ ...core, db: tx }, id.provider, await admit(tx, old));
        return { charge };
      });
    },
    async remove(id, alongside) {
      await store.remove(find(id).address, async (tx, old) => {
        await alongside?.(tx);
        await addUsage({ ...core, db: tx }, id.provider, -(old?.charge ?? 0));
      });
    },
    prune: () => pruneStorage(store),
    health: () => storageHealth(store, MAX_CONTAINER_SIZE),
    close: () => store.close(),
  };
}
