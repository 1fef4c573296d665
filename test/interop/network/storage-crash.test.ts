import { pathToFileURL } from "node:url";
import { DRAFT_LIFETIME } from "../../../src/services/network/storage/store.ts";
import { surveyStorage } from "../../../src/services/network/storage/survey.ts";
import { ROOT, start } from "../../support/cli.ts";
import { containerId, openStorage, storageHome } from "../../support/storage.ts";

const dist = (path) => JSON.stringify(pathToFileURL(`${ROOT}/dist/services/network/${path}`));

/** Writes "old", then dies by SIGKILL at the seventh node that "new" adds to or deletes from. */
const WRITER = `
  import { openCore } from ${dist("core.js")};
  import { openContainers } from ${dist("storage/containers.js")};
  import { StorageNode } from ${dist("storage/node.js")};
  const [home, method] = process.argv.slice(1);
  const containers = await openContainers(await openCore({ home }));
  const id = { owner: Buffer.alloc(16, 0xa1), provider: Buffer.alloc(16, 0xb2), name: Buffer.from(method) };
  await containers.write(id, Buffer.from("old"));
  const original = StorageNode.prototype[method];
  let calls = 0;
  let queue = Promise.resolve();
  StorageNode.prototype[method] = function (...args) {
    return (queue = queue.then(() =>
      ++calls === 7 ? process.kill(process.pid, "SIGKILL") : original.apply(this, args)));
  };
  await containers.write(id, Buffer.from("new"));
`;

test("writers killed before and after their commit leave a whole value, and repair clears up", async () => {
  const { home } = storageHome();
  const writers = ["add", "delete"].map(
    (method) => start(process.execPath, ["--input-type=module", "-e", WRITER, home, method]).done,
  );
  for (const ended of await Promise.all(writers))
    expect(ended).toMatchObject({ signal: "SIGKILL" });
  const { core, text } = await openStorage({ home, clock: () => Date.now() + DRAFT_LIFETIME });
  expect(await surveyStorage(core, { repair: true })).toMatchObject({
    containers: { healthy: 3, degraded: 0, unreadable: 0 },
    repaired: { removed: 12 },
  });
  expect(await text(containerId("add"))).toBe("old");
  expect(await text(containerId("delete"))).toBe("new");
});
