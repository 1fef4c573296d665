import { jest } from "@jest/globals";
import { releaseHold, takeHold } from "../../../../src/services/network/storage/holds.ts";
import { StorageNode } from "../../../../src/services/network/storage/node.ts";
import { DRAFT_LIFETIME } from "../../../../src/services/network/storage/store.ts";
import { surveyStorage } from "../../../../src/services/network/storage/survey.ts";
import { refused } from "../../../support/outcomes.ts";
import { containerId, interrupt, openStorage, releasedHome } from "../../../support/storage.ts";

afterEach(() => jest.restoreAllMocks());

async function storage() {
  const time = { now: 0 };
  const { home, shares } = releasedHome();
  const opened = await openStorage({ home, clock: () => time.now });
  // The fixture has two containers.
  return { ...opened, time, held: () => shares(0).length - 2 };
}

test("nothing erases a share while any hold lasts, and pruning does afterwards", async () => {
  const { core, containers, put, time, held } = await storage();
  await put("before");
  await takeHold(core, "one", 1000);
  await takeHold(core, "other", 2000);
  await put("during");
  await containers.remove(containerId());
  expect(await releaseHold(core, "one")).toBe(true);
  await containers.prune();
  const { nodes } = await surveyStorage(core, { repair: true });
  expect([held(), nodes[0].garbage]).toEqual([2, 0]);
  time.now = 2000;
  await containers.prune();
  expect([held(), await releaseHold(core, "other")]).toEqual([0, false]);
  expect(await core.db.selectFrom("retained_versions").selectAll().execute()).toEqual([]);
});

test("repair leaves garbage alone during a hold, since a copy may name it", async () => {
  const { core, put, held } = await storage();
  await put("before");
  await takeHold(core, "one", 1000);
  await put("during");
  // As it is between a commit and the writer's look for a hold.
  await core.db.deleteFrom("retained_versions").execute();
  await surveyStorage(core, { repair: true });
  expect(held()).toBe(2);
});

test("pruning erases the shares of a dead write, and not those of a live one", async () => {
  const { containers, put, time, held } = await storage();
  interrupt("add", "after", () => containers.prune());
  await put("alive");
  const { add } = StorageNode.prototype;
  const counts = [];
  jest.spyOn(StorageNode.prototype, "add").mockImplementationOnce(async function (...args) {
    await add.apply(this, args);
    time.now += DRAFT_LIFETIME;
    counts.push(held());
    await containers.prune();
    counts.push(held());
  });
  await refused(put("dead"), "write-expired");
  expect(counts).toEqual([2, 1]);
});
