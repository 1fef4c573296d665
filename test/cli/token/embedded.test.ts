import { existsSync } from "node:fs";
import { inProcess } from "../../support/in-process.ts";

test("a mistyped home is named, and no command on a token founds a network in it", async () => {
  const { json, path, token } = inProcess();
  const card = await token("a.card");
  for (const line of ["list", "personalize", "recover", "terminate --yes", "login --provider x"]) {
    const { code, value } = await json("token", ...line.split(" "), card, "--home", path("typo"));
    expect([code, JSON.stringify(value)]).toEqual([1, expect.stringContaining("no-network")]);
  }
  await json("token", "pre-personalize", card, path("missing.card"), "--home", path("typo"));
  expect(existsSync(path("typo"))).toBe(false);
});

test("of the commands on a blank card, pre-personalize alone founds one, and says so once", async () => {
  const { run, path } = inProcess();
  const [a, b, c] = ["a.card", "b.card", "c.card"].map(path);
  await run("card", "new", a, b, c);
  expect((await run("token", "personalize", a)).stderr).toContain("is blank");
  expect(await run("token", "terminate", c, "--yes")).toMatchObject({ code: 0 });
  expect(existsSync(path("home"))).toBe(false);
  expect((await run("token", "pre-personalize", a)).stderr).toContain("Founded a new network");
  expect(await run("token", "pre-personalize", b)).toMatchObject({ code: 0, stderr: "" });
});
