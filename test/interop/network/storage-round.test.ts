import { setImmediate } from "node:timers/promises";
import { jest } from "@jest/globals";
import { StorageNode } from "../../../src/services/network/storage/node.ts";
import { surveyStorage } from "../../../src/services/network/storage/survey.ts";
import { refused } from "../../support/outcomes.ts";
import { containerId, openStorage, releasedHome } from "../../support/storage.ts";

afterEach(() => jest.restoreAllMocks());

/** The nodes of that name say nothing until `wake`, which resolves once they have caught up. */
function silence(name, methods = ["ping", "get", "add", "delete"]) {
  let resume;
  const awake = new Promise((resolve) => (resume = resolve));
  const calls = [];
  for (const method of methods) {
    const original = StorageNode.prototype[method];
    jest.spyOn(StorageNode.prototype, method).mockImplementation(function (...args) {
      if (!name.test(this.name)) return original.apply(this, args);
      calls.push(awake.then(() => original.apply(this, args)));
      return calls.at(-1);
    });
  }
  return async () => {
    resume();
    await Promise.all(calls);
    await setImmediate();
  };
}

/** Any 1 of 3 nodes is read, and a write needs 2. */
async function storage() {
  const { home, configure } = releasedHome();
  configure({ k: 1, nodes: ["a.db", "b.db", "c.db"] });
  const opened = await openStorage({ home });
  const shares = async () => {
    const { nodes } = await surveyStorage(opened.core);
    // The fixture has two containers.
    return nodes.map(({ intact, garbage }) => [intact - 2, garbage]);
  };
  return { ...opened, shares };
}

test("no write, read, removal or health check waits for a silent node that it can do without", async () => {
  const { put, text, containers, shares } = await storage();
  const wake = silence(/a\.db$/);
  await put("one");
  await put("two");
  await put("gone", containerId("other"));
  await containers.remove(containerId("other"));
  expect(await text()).toBe("two");
  expect(await containers.health()).toMatchObject({ up: 2, writable: true });
  await wake();
  expect(await shares()).toEqual(Array(3).fill([1, 0]));
});

test("a share that comes after its version was erased does not stay", async () => {
  const { put, shares } = await storage();
  const wake = silence(/a\.db$/, ["add"]);
  await put("one");
  await put("two");
  await wake();
  expect(await shares()).toEqual(Array(3).fill([1, 0]));
});

test("a write waits for a slow node that it needs, and not for one that cannot save it", async () => {
  const { put, text } = await storage();
  const wake = silence(/[ab]\.db$/, ["add"]);
  const { waitBriefly } = StorageNode.prototype;
  const waits = jest.spyOn(StorageNode.prototype, "waitBriefly").mockImplementation(waitBriefly);
  let acknowledged = false;
  const writing = put("slow").then(() => (acknowledged = true));
  while (waits.mock.results.length < 3) await setImmediate();
  await Promise.all(waits.mock.results.map(({ value }) => value));
  await setImmediate();
  expect([acknowledged, await text()]).toEqual([false, undefined]);
  await wake();
  await writing;

  StorageNode.prototype.add.mockImplementation(function () {
    return /a\.db$/.test(this.name) ? new Promise(() => {}) : Promise.reject(new Error("down"));
  });
  await refused(put("lost"), "too-few-nodes");
  expect(await text()).toBe("slow");
});
