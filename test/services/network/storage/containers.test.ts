import { randomBytes } from "node:crypto";
import { rmSync } from "node:fs";
import { pack, unpack } from "../../../../src/crypto/all-or-nothing.ts";
import { oneWayFunction } from "../../../../src/crypto/one-way-rsa.ts";
import { loadModulus, locate } from "../../../../src/services/network/storage/address.ts";
import { MAX_CONTAINER_SIZE } from "../../../../src/services/network/storage/containers.ts";
import { DRAFT_LIFETIME } from "../../../../src/services/network/storage/store.ts";
import { surveyStorage } from "../../../../src/services/network/storage/survey.ts";
import {
  containerId,
  FIXTURE_NOTE,
  interrupt,
  openStorage,
  storageHome,
} from "../../../support/storage.ts";

const ALL = [...Array(12).keys()];
const HEALTHY = { healthy: 1, degraded: 0, unreadable: 0 };
const repair = (core) => surveyStorage(core, { repair: true });

async function fixture(options = {}) {
  const files = storageHome();
  return { ...files, ...(await openStorage({ home: files.home, ...options })) };
}

describe("containers", () => {
  test("a version-1 container can be read", async () => {
    expect(await (await fixture()).text()).toBe(FIXTURE_NOTE);
  });

  test("each owner, provider and name has its own container", async () => {
    const { put, text, containers } = await openStorage({});
    const ids = [
      containerId(),
      containerId("note", 1),
      containerId("note", 0xa1, 1),
      containerId("note\0"),
      containerId(""),
    ];
    for (const [i, id] of ids.entries()) {
      expect(await text(id)).toBeUndefined();
      await put("x".repeat(i), id);
    }
    await containers.remove(ids[1]);
    expect(await Promise.all(ids.map(text))).toEqual(["", undefined, "xx", "xxx", "xxxx"]);
  });

  test("1 MiB fits, and more data or a longer name is refused", async () => {
    const { put, containers } = await fixture();
    const data = randomBytes(MAX_CONTAINER_SIZE);
    await put(data);
    await expect(put(Buffer.alloc(MAX_CONTAINER_SIZE + 1))).rejects.toMatchObject({
      code: "too-large",
    });
    await expect(put("", containerId("n".repeat(17)))).rejects.toThrow("at most 16 bytes");
    expect(data.equals(await containers.read(containerId()))).toBe(true);
  });

  test("processes that race for the modulus all get the same", async () => {
    const { core } = await fixture();
    await core.db.deleteFrom("settings").where("name", "=", "container-modulus").execute();
    const [a, b] = await Promise.all([loadModulus(core.db), loadModulus(core.db)]);
    expect(a).toHaveLength(256);
    expect(b).toEqual(a);
  });

  test("one changed bit of a package spoils all of its content", () => {
    const packed = pack(new Uint8Array(64), randomBytes);
    expect([...unpack(packed)]).toEqual(Array(64).fill(0));
    packed[63] ^= 1;
    expect(unpack(packed).filter((byte) => byte === 0).length).toBeLessThan(10);
  });

  test("six nodes are enough to read, and five give a clear error", async () => {
    const { stop, text, containers } = await fixture();
    stop(0, 1, 2, 3, 4, 5);
    expect(await text()).toBe(FIXTURE_NOTE);
    expect(await containers.health()).toEqual({
      k: 6,
      n: 12,
      up: 6,
      readable: true,
      writable: false,
    });
    stop(6);
    await expect(text()).rejects.toThrow("only 5 of the 6 shares");
  });

  test("a corrupt, stale or repeated share is never believed", async () => {
    const { shares, setShare, put, text } = await fixture();
    const stale = ALL.map((i) => shares(i)[0]);
    await put(FIXTURE_NOTE.toUpperCase());
    for (const i of [0, 1, 2]) setShare(i, stale[i]);
    setShare(3, Buffer.from(shares(3)[0].map((byte, at) => (at === 0 ? byte ^ 1 : byte))));
    setShare(4, "text");
    setShare(5, shares(6)[0]);
    expect(await text()).toBe(FIXTURE_NOTE.toUpperCase());
    setShare(7, stale[7]);
    await expect(text()).rejects.toMatchObject({ code: "too-few-shares" });
  });

  test("nodes restored from an old backup give an error, not the old value", async () => {
    const { stop, put, text } = await fixture();
    const restore = stop(...ALL);
    restore();
    await put("new");
    restore();
    await expect(text()).rejects.toMatchObject({ code: "too-few-shares" });
  });

  test("a write that reaches 8 nodes fails and leaves the old value, and 9 are enough", async () => {
    const { stop, put, text, shares } = await fixture();
    stop(0, 1, 2);
    const restart = stop(3);
    await expect(put("new")).rejects.toThrow(
      "only 8 of 12 storage nodes took their share, and a write needs 9",
    );
    expect(await text()).toBe(FIXTURE_NOTE);
    expect(shares(11)).toHaveLength(1);
    restart();
    await put("new");
    expect(await text()).toBe("new");
  });

  test("a reader follows a version that is superseded under it", async () => {
    const { put, text } = await fixture();
    interrupt("get", "before", () => put("new"));
    expect(await text()).toBe("new");
  });

  test("parallel writes leave one value and one share on each node", async () => {
    const { put, text, shares } = await fixture();
    await Promise.all(["a", "b", "c"].map((value) => put(value)));
    expect(await text()).toMatch(/^[abc]$/);
    expect(ALL.map((i) => shares(i).length)).toEqual(Array(12).fill(1));
  });

  test("superseded and deleted shares are gone from the files' bytes", async () => {
    const { put, containers, shares, dump } = await fixture();
    const samples = () =>
      ALL.flatMap((i) => [shares(i)[0].subarray(0, 16), shares(i)[0].subarray(5000, 5016)]);
    const found = (wanted, bytes = dump()) => wanted.filter((sample) => bytes.includes(sample));
    await put(randomBytes(60_000));
    const first = samples();
    // A sample may straddle two pages.
    expect(found(first).length).toBeGreaterThanOrEqual(12);
    await put(randomBytes(40_000));
    expect(found(first)).toEqual([]);
    const second = samples();
    await containers.remove(containerId());
    expect(found(second)).toEqual([]);
  });

  test("the files hold no owner, provider, name, key or plaintext", async () => {
    const { core, put, dump } = await fixture();
    const id = containerId("a secret name");
    await put("a secret text", id);
    const { key, address } = locate(id, core.master, oneWayFunction(await loadModulus(core.db)));
    const bytes = dump();
    expect(bytes.includes(address)).toBe(true);
    for (const secret of [...Object.values(id), Buffer.from(key), Buffer.from("a secret text")]) {
      const forms = [secret, secret.toString("hex"), secret.toString("hex").toUpperCase()];
      expect(forms.filter((form) => bytes.includes(form))).toEqual([]);
    }
  });
});

describe("repair", () => {
  test("lost and corrupt shares are rebuilt without the master key", async () => {
    const { core, node, shares, setShare, loseShare } = await fixture();
    const before = ALL.map(shares);
    rmSync(node(0));
    loseShare(7);
    setShare(3, Buffer.from("noise"));
    const status = await surveyStorage(core);
    expect(status.containers.degraded).toBe(1);
    expect(status.nodes[3]).toMatchObject({ corrupt: 1, missing: 0 });
    expect(shares(7)).toEqual([]);
    const report = await repair({ ...core, master: undefined });
    expect(report).toMatchObject({ containers: HEALTHY, repaired: { rebuilt: 3 } });
    expect(ALL.map(shares)).toEqual(before);
  });

  test("the last shares of an unreadable container are kept", async () => {
    const { core, stop, text } = await fixture();
    const restart = stop(0, 1, 2, 3, 4, 5, 6);
    expect((await repair(core)).containers.unreadable).toBe(1);
    restart();
    expect(await text()).toBe(FIXTURE_NOTE);
  });

  test("a share that was deleted while its node was down is removed", async () => {
    const { core, stop, containers, shares, dump } = await fixture();
    const [share] = shares(2);
    const restart = stop(2);
    await containers.remove(containerId());
    restart();
    expect((await surveyStorage(core)).nodes[2].garbage).toBe(1);
    expect((await repair(core)).repaired.removed).toBe(1);
    expect(dump().includes(share)).toBe(false);
  });

  test("the shares of a write in flight are left alone", async () => {
    const { core, put, text } = await fixture();
    let report;
    interrupt("add", "after", async () => (report = await repair(core)));
    await put("new");
    expect(report.repaired.removed).toBe(0);
    expect(await text()).toBe("new");
    expect((await surveyStorage(core)).containers).toEqual(HEALTHY);
  });

  test("a write that repair has given up cannot commit", async () => {
    let now = 0;
    const { core, put, text } = await fixture({ clock: () => now });
    interrupt("add", "after", () => repair({ ...core, clock: () => (now = DRAFT_LIFETIME) }));
    await expect(put("new")).rejects.toMatchObject({ code: "write-expired" });
    expect(await text()).toBe(FIXTURE_NOTE);
  });

  test("a share rebuilt for a container that is being deleted does not stay", async () => {
    const { core, containers, loseShare, shares } = await fixture();
    loseShare(0);
    interrupt("add", "before", () => containers.remove(containerId()));
    await repair(core);
    expect(ALL.flatMap(shares)).toEqual([]);
  });

  test("after a change of k and n, containers are read as written and dispersed anew", async () => {
    const { home, node, configure } = storageHome();
    configure({ k: 3, nodes: [11, 9, 7, 5, 3, 1, 0].map(node) });
    const { core, text } = await openStorage({ home });
    expect(await text()).toBe(FIXTURE_NOTE);
    expect(await repair(core)).toMatchObject({ containers: HEALTHY, repaired: { redispersed: 1 } });
    configure({ k: 3, nodes: [0, 1, 3].map(node) });
    expect(await (await openStorage({ home })).text()).toBe(FIXTURE_NOTE);
  });

  test("dispersing anew does not undo a write made meanwhile", async () => {
    const { home, configure } = storageHome();
    configure({ k: 4 });
    const { core, put, text } = await openStorage({ home });
    interrupt("add", "before", () => put("new"));
    await repair(core);
    expect(await text()).toBe("new");
  });

  test("another registry cannot sweep a network's nodes", async () => {
    const { core, text } = await fixture();
    const stranger = (await openStorage({})).core;
    const report = await repair({ ...stranger, settings: core.settings });
    expect(report.nodes[0].error).toContain("another registry");
    expect(await text()).toBe(FIXTURE_NOTE);
  });
});
