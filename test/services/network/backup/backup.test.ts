import { appendFileSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { jest } from "@jest/globals";
import { HOUR } from "../../../../src/platform/clock.ts";
import { backUp } from "../../../../src/services/network/backup/backup.ts";
import { checksum } from "../../../../src/services/network/backup/manifest.ts";
import { restore } from "../../../../src/services/network/backup/restore.ts";
import { StorageNode } from "../../../../src/services/network/storage/node.ts";
import { surveyStorage } from "../../../../src/services/network/storage/survey.ts";
import { temporaryFolder } from "../../../support/cards.ts";
import { ROOT } from "../../../support/cli.ts";
import { refused } from "../../../support/outcomes.ts";
import { containerId, interrupt, openStorage, releasedHome } from "../../../support/storage.ts";

afterEach(() => jest.restoreAllMocks());

async function network(options) {
  const files = releasedHome();
  return { ...files, ...(await openStorage({ home: files.home, ...options })) };
}

async function restored(backup) {
  const home = temporaryFolder();
  await restore(backup, home);
  return openStorage({ home });
}

test("a backup is of one moment, whatever is written, removed and repaired while it is taken", async () => {
  const { core, containers, put, text, shares } = await network({ clock: () => 0 });
  const [gone, added] = ["gone", "added"].map((name) => containerId(name));
  await put("before");
  await put("still there", gone);
  interrupt("ping", "before", async () => {
    await put("after");
    await containers.remove(gone);
    await put("too late", added);
    await surveyStorage(core, { repair: true });
  });
  const folder = temporaryFolder();
  expect(await backUp(core, folder)).toMatchObject({ tokens: 1, providers: 1, containers: 4 });
  expect([await text(), shares(0).length]).toEqual(["after", 4]);

  const copy = await restored(folder);
  const texts = [await copy.text(), await copy.text(gone), await copy.text(added)];
  expect(texts).toEqual(["before", "still there", undefined]);
  const { nodes } = await surveyStorage(copy.core);
  expect(nodes).toMatchObject(Array(3).fill({ intact: 4, garbage: 0 }));
  // The home has a ticket and a lock. Either may have ended since.
  for (const table of ["tickets", "provider_locks", "storage_holds"]) {
    expect(await copy.core.db.selectFrom(table).selectAll().execute()).toEqual([]);
  }
});

test("a node that is down is rebuilt in the backup, and too many make it fail", async () => {
  const { core, stop } = await network();
  stop(0);
  const folder = temporaryFolder();
  expect((await backUp(core, folder)).skipped).toEqual([expect.stringContaining("a.db")]);
  const { containers } = await surveyStorage((await restored(folder)).core);
  expect(containers).toEqual({ healthy: 2, degraded: 0, unreadable: 0 });
  stop(1);
  await refused(backUp(core, temporaryFolder()), "too-few-nodes", "would lack 2 containers");
});

test("a backup whose hold ran out fails", async () => {
  let now = 0;
  const { core } = await network({ clock: () => now });
  jest.spyOn(StorageNode.prototype, "ping").mockImplementation(async () => (now += HOUR));
  await refused(backUp(core, temporaryFolder()), "hold-expired");
});

describe("a backup of version 1", () => {
  function sample() {
    const folder = temporaryFolder();
    cpSync(join(ROOT, "test/fixtures/network-backup-v1"), folder, { recursive: true });
    const path = (file) => join(folder, file);
    const manifest = JSON.parse(readFileSync(path("backup.json"), "utf8"));
    const list = (changes) =>
      writeFileSync(path("backup.json"), JSON.stringify({ ...manifest, ...changes }));
    /** Changes a file, and its checksum with it. */
    const forge = async (file, content) => {
      writeFileSync(path(file), content);
      list({ files: { ...manifest.files, [file]: await checksum(path(file)) } });
    };
    return { folder, path, manifest, list, forge };
  }
  const node = "network/storage/node-02.db";
  const elsewhere = JSON.stringify({ version: 1, registry: join(temporaryFolder(), "live.db") });

  test.each([
    ["without its list", ({ path }) => rmSync(path("backup.json")), "no-backup", ""],
    ["from a newer cardlet", ({ list }) => list({ version: 2 }), "newer-format", ""],
    ["that lacks a file", ({ path }) => rmSync(path(node)), "damaged-backup", "02.db is missing"],
    ["that changed", ({ path }) => appendFileSync(path(node), "x"), "damaged-backup", "changed"],
    ["that lists more", ({ list }) => list({ tokens: 2 }), "damaged-backup", "has 1 tokens"],
    [
      "that lists a file outside it",
      ({ list, manifest }) => list({ files: { ...manifest.files, "../x": "00".repeat(32) } }),
      "damaged-backup",
      "backup.json",
    ],
    [
      "whose settings lead elsewhere",
      ({ forge }) => forge("network/settings.json", elsewhere),
      "damaged-backup",
      "a database that it does not hold",
    ],
  ])("%s is refused", async (_, spoil, code, words) => {
    const backup = sample();
    await spoil(backup);
    await refused(restore(backup.folder, temporaryFolder()), code, words);
  });
});
