import { cpSync } from "node:fs";
import { inProcess } from "../../support/in-process.ts";

const { run, path } = inProcess();
const recover = (name, ...flags) => run("token", "recover", path(`home/${name}.card`), ...flags);

beforeAll(() => {
  const fixture = new URL("../../fixtures/lost-writes-v4", import.meta.url);
  cpSync(fixture, path("home"), { recursive: true });
});

test("it says what the registry may still lack, and a second run has nothing to do", async () => {
  const { stdout } = await recover("unrecorded");
  expect(stdout).toMatch(/recovered as personalized.*\nRevocations.*no access code/s);
  expect((await recover("unrecorded")).stdout).toContain("needs no recovery");
});

test("a terminated card is recorded only after a yes", async () => {
  expect(await recover("terminated")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("cannot prove"),
  });
  expect((await recover("terminated", "--yes")).stdout).toContain("recovered as terminated");
});
