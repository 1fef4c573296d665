import { cpSync, existsSync, readFileSync } from "node:fs";
import { withVariables } from "../../src/cli/demo/variables.ts";
import { inProcess } from "../support/in-process.ts";

test("a node's citizens and transactions of version 1 still open", async () => {
  const cli = inProcess();
  cpSync(new URL("../fixtures/citizens-v1", import.meta.url), cli.path("home"), {
    recursive: true,
  });
  const { value } = await cli.json("federation", "citizen", "list");
  expect(value).toMatchObject([
    { homeId: "123456M", givenName: "Ċensa", attributes: ["academic"] },
  ]);
  expect((await cli.json("federation", "transaction", "8CF8D4309D8E0496")).value).toMatchObject({
    status: 100,
    response: expect.stringContaining("Assertion"),
  });
  expect(value[0].expires).toMatch(/^2031-12-20T/);
  expect((await cli.json("federation", "agent")).value.agentKey).toMatch(/^26519A583312F659/);
  expect((await cli.json("federation", "citizen", "revoke", "123456m")).value.changed).toBe(true);
});

test("a database of version 4 opens, with its replaced key and a number that is refused today", async () => {
  const cli = inProcess();
  const fixture = (name) => new URL(`../fixtures/${name}`, import.meta.url);
  cpSync(fixture("citizens-v1"), cli.path("home"), { recursive: true });
  cpSync(fixture("node-database-v4/node.db"), cli.path("home/federation/node.db"));
  expect((await cli.json("federation", "agent")).value.agentKey).toMatch(/^A5684A9B6FFC90D9/);
  const { stdout, stderr } = await cli.run("federation", "citizen", "list");
  expect(stdout).toMatch(/^OLD +\+4155550100 /m);
  expect(stderr).toContain("+4155550100 of OLD is no international number");
  const add = ["federation", "citizen", "add", "OLD", "--given-name", "A", "--surname", "B"];
  expect((await cli.run(...add, "--phone", "(415) 555-0100")).code).toBe(2);
  expect((await cli.run(...add, "--phone", "+1 (415) 555-0100")).stdout).toContain("+14155550100");
});

test("only init founds a node in a home, and it says where", async () => {
  const cli = inProcess();
  for (const line of ["status", "agent", "renew", "serve", "citizen list", "vote A yes"]) {
    expect((await cli.run("federation", ...line.split(" "))).stderr).toContain("holds no node");
  }
  expect(existsSync(cli.path("home"))).toBe(false);
  const { stderr } = await cli.run("federation", "init", "a", "--url", "https://127.0.0.1:1");
  expect(stderr).toContain(`Founded a new node in ${cli.path("home")}`);
});

test("a card that is someone's token is loaded for another only by force, which revokes it", async () => {
  const [cli, abroad] = [inProcess(), inProcess()];
  const card = cli.path("phone.card");
  await cli.run("card", "new", card);
  for (const [node, ids] of [
    [cli, ["A", "B"]],
    [abroad, ["A"]],
  ]) {
    await node.run("federation", "init", "node", "--url", "https://127.0.0.1:1");
    const data = ["--given-name", "G", "--surname", "S", "--phone", "+35679000001"];
    for (const id of ids) await node.run("federation", "citizen", "add", id, ...data);
  }
  const load = (id, more = [], node = cli) =>
    node.run("federation", "citizen", "load", id, card, ...more);
  const tokens = async () =>
    (await cli.json("federation", "citizen", "list")).value.map(({ token }) => token);
  await withVariables({ CARDLET_PIN: "2468" }, async () => {
    expect([(await load("A")).code, (await load("a")).code]).toEqual([0, 0]);
    const before = readFileSync(card, "utf8");
    expect((await load("B")).stderr).toContain("is the token of A\n");
    expect((await load("A", [], abroad)).stderr).toContain("this node does not know");
    expect([await tokens(), readFileSync(card, "utf8")]).toEqual([["valid", "none"], before]);
    await load("B", ["--force"]);
    expect(await tokens()).toEqual(["invalid", "valid"]);
    await cli.run("federation", "citizen", "revoke", "B");
    expect((await load("A")).code).toBe(0);
  });
});
