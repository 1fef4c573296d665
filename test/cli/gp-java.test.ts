// Java applets from the command line, where each call opens the card file anew.
import { writeFileSync } from "node:fs";
import { ASSEMBLED_AID, assembledCap } from "../support/assembler.ts";
import { inProcess } from "../support/in-process.ts";
import { capOf, PURSE, selectCommand } from "../support/java.ts";
import { probe, withImports } from "../support/probes.ts";

async function emptyCard(...flags) {
  const cli = inProcess();
  const card = cli.path("a.card");
  expect(await cli.run("card", "new", card, "--empty", ...flags)).toMatchObject({ code: 0 });
  const install = (cap) => {
    if (typeof cap !== "string") writeFileSync(cli.path("a.cap"), cap);
    return cli.run("gp", "install", card, typeof cap === "string" ? cap : cli.path("a.cap"));
  };
  return { ...cli, card, install, send: (...hex) => cli.run("apdu", "send", card, ...hex) };
}

test("separate calls see one card", async () => {
  const { install, send, json, card } = await emptyCard();
  const kinds = async () => (await json("gp", "list", card)).value.map(({ kind }) => kind);
  expect(await kinds()).toHaveLength(1);
  expect(await install(capOf("purse"))).toMatchObject({ code: 0 });
  await send(PURSE.select, PURSE.payTen);
  await send(PURSE.select, PURSE.payTen);
  expect((await send(PURSE.select, PURSE.read)).stdout).toContain("< 00500002 9000");
  expect(await kinds()).toHaveLength(3);
});

test("gp install names the package that a CAP imports and the card lacks", async () => {
  const { install } = await emptyCard();
  const { code, stderr } = await install(
    assembledCap("sconst_0; sreturn", { imports: ["F06C6962726172"] }),
  );
  expect(code).not.toBe(0);
  expect(stderr).toMatch(/error: .*6A80.*\n.*needs .*F06C6962726172.*Load that first/);
});

test("gp install says that a small card is full", async () => {
  const { install } = await emptyCard("--capacity", "2048");
  const { code, stderr } = await install(capOf("cardlet.compute"));
  expect(code).not.toBe(0);
  expect(stderr).toMatch(/memory.*6A84.*--capacity.*--ram/s);
});

test("gp install --force replaces an applet whose static field holds its object", async () => {
  const { install, send, run, card } = await emptyCard();
  const applet = probe("lifecycle.Installed");
  for (const name of withImports(applet.package)) await install(capOf(name));
  await send(selectCommand(applet.aid), applet.command("put an object in a static field"));
  expect((await run("gp", "delete", card, applet.aid)).stderr).toMatch(/still refers/);
  expect(await run("gp", "install", card, capOf(applet.package), "--force")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`Deleted ${applet.aid}\nDeleted ${applet.packageAid}\n`),
  });
});

test.each([
  ["an exception", "aconst_null; arraylength; sreturn", /threw NullPointerException/],
  ["ill-typed code", "aload_0; sreturn", /bytecode is not valid/],
  ["an endless loop", "again: sconst_0; ifeq again; sconst_0; sreturn", /error: .*endless loop/],
])("%s is told on stderr, with no stack trace of JavaScript", async (_, body, cause) => {
  const { install, send } = await emptyCard();
  await install(assembledCap(body));
  const { stderr } = await send(selectCommand(ASSEMBLED_AID));
  expect(stderr).toMatch(cause);
  expect(stderr).not.toMatch(/\.[jt]s:\d/);
});

test("gp install succeeds, and names the methods that a CAP uses and the card lacks", async () => {
  const { install } = await emptyCard();
  await install(capOf("probe.base"));
  const { code, stderr } = await install(capOf("probe.newer"));
  expect(code).toBe(0);
  expect(stderr).toMatch(/lacks: .*JCSystem\.isArrayView/);
});

test("each exception is told, and the hint that they share only once", async () => {
  const { install, send } = await emptyCard();
  await install(assembledCap("aconst_null; arraylength; sreturn"));
  const { stderr } = await send(selectCommand(ASSEMBLED_AID), "80000000");
  expect([/threw Null/g, /-debug/g].map((text) => stderr.match(text).length)).toEqual([2, 1]);
});
