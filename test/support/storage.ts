import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { jest } from "@jest/globals";
import Database from "libsql";
import { openCore } from "../../src/services/network/core.ts";
import { openContainers } from "../../src/services/network/storage/containers.ts";
import { StorageNode } from "../../src/services/network/storage/node.ts";
import { temporaryFolder } from "./cards.ts";
import { ROOT } from "./cli.ts";
import { closing } from "./closing.ts";

export const containerId = (name = "note", owner = 0xa1, provider = 0xb2) => ({
  owner: Buffer.alloc(16, owner),
  provider: Buffer.alloc(16, provider),
  name: Buffer.from(name),
});

/** What the version-1 fixture holds under `containerId()`, as 6 of 12. */
export const FIXTURE_NOTE = "A note in a version-1 container.";

/** A copy of the version-1 fixture, with ways to look at its files and to damage them. */
export function storageHome(home = temporaryFolder()) {
  cpSync(join(ROOT, "test/fixtures/storage-v1"), home, { recursive: true });
  return filesOf(home, (i) => `storage/node-${String(i + 1).padStart(2, "0")}.db`);
}

function filesOf(home, nodeName) {
  const folder = join(home, "network");
  const node = (i) => join(folder, nodeName(i));
  const query = (path, text, ...values) => {
    const db = new Database(path);
    try {
      return db.prepare(text).all(values);
    } finally {
      db.close();
    }
  };
  return {
    home,
    node,
    shares: (i) => query(node(i), "select data from shares").map(({ data }) => Buffer.from(data)),
    setShare: (i, data) => query(node(i), "update shares set data = ? returning 1", data),
    loseShare: (i) => query(node(i), "delete from shares returning 1"),
    configure: (storage) =>
      writeFileSync(join(folder, "settings.json"), JSON.stringify({ version: 1, storage })),
    /** Makes nodes unusable, and gives the function that brings them back. */
    stop(...indexes) {
      const saved = indexes.map((i) => [node(i), readFileSync(node(i))]);
      for (const [path] of saved) writeFileSync(path, "not a database ".repeat(100));
      return () => saved.forEach(([path, bytes]) => writeFileSync(path, bytes));
    },
    dump: () =>
      Buffer.concat(
        readdirSync(folder, { recursive: true })
          .filter((name) => /\.db/.test(name))
          .map((name) => readFileSync(join(folder, name))),
      ),
  };
}

export async function openStorage(options) {
  const core = closing(await openCore(options));
  const containers = closing(await openContainers(core));
  const text = async (id = containerId()) => {
    const data = await containers.read(id);
    return data && Buffer.from(data).toString();
  };
  const put = (value, id = containerId()) => containers.write(id, Buffer.from(value));
  return { core, containers, text, put };
}

/** Runs `meanwhile` once, just before or after the first call of a node's method. */
export function interrupt(method, when, meanwhile) {
  const original = StorageNode.prototype[method];
  const spy = jest.spyOn(StorageNode.prototype, method);
  let pause;
  spy.mockImplementation(async function (...args) {
    const result = when === "after" ? await original.apply(this, args) : undefined;
    spy.mockRestore();
    await (pause ??= meanwhile());
    return when === "after" ? result : original.apply(this, args);
  });
}

/**
 * A copy of a home that the first release wrote, at the time that `world` starts from. Its shares
 * are 2 of 3. The provider `shop` has a container of its own, and one of the user of `a.card`.
 */
export function releasedHome(home = temporaryFolder()) {
  cpSync(join(ROOT, "test/fixtures/provider-v1"), home, { recursive: true });
  const facts = JSON.parse(readFileSync(join(home, "facts.json"), "utf8"));
  return { ...filesOf(home, (i) => `${"abc"[i]}.db`), ...facts };
}
