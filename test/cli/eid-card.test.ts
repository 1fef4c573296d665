import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { openCardFile } from "cardlet/card";
import { EidClient } from "cardlet/host";
import { openManufacturer } from "cardlet/services";
import { readStatementFile } from "../../src/services/eid/manufacturer/statement-file.ts";
import { inProcess } from "../support/in-process.ts";

const environment = { ...process.env };
afterEach(() => (process.env = { ...environment }));

async function desk() {
  const cli = inProcess();
  const [a, b] = ["a.card", "b.card"].map(cli.path);
  await cli.run("card", "new", a, b);
  const ids = (await cli.json("eid", "manufacture", a, b)).value.map(({ cardId }) => cardId);
  process.env.CARDLET_PIN = "271828";
  const { unblockingCode } = (await cli.json("eid", "pin", "set", a)).value;
  return { cli, a, b, ids, unblockingCode, eid: (...args) => cli.run("eid", ...args) };
}

test("a lost card's backup takes over, and the card retires when it turns up", async () => {
  const { cli, a, b, ids, eid } = await desk();
  const card = openCardFile(a);
  const client = await EidClient.select(card);
  await client.verifyPin("271828");
  for (const name of ["shop", "\x1b[2J"]) await client.serviceEnroll(name, new Uint8Array(32));
  card.close();
  expect((await eid("accounts", a)).stdout).toContain("\\u001b[2J");
  expect((await eid("delete", a, "\x1b[2J", "--yes")).code).toBe(0);

  await eid("pin", "set", b);
  expect((await eid("backup", a, b)).stderr).toContain("CARDLET_TARGET_PIN");
  process.env.CARDLET_TARGET_PIN = "271828";
  expect((await eid("backup", a, a)).stderr).toContain("both the source and the target");
  expect((await eid("backup", a, b)).stdout).toContain("on standby, with 1 account of");
  expect((await cli.json("eid", "info", b)).value).toMatchObject({
    state: "standby",
    source: ids[0],
  });

  const crl = () => readFileSync(cli.path("home/eid/manufacturer/manufacturer.crl"), "utf8");
  const before = crl();
  const nowhere = await eid("manufacturer", "succession", ...ids, cli.path("no/statement.json"));
  expect([nowhere.code, crl()]).toEqual([1, before]);

  const statement = cli.path("statement.json");
  await eid("manufacturer", "succession", ...ids, statement);
  for (const [name, state] of [
    [b, "operational"],
    [b, "operational"],
    [a, "retired"],
  ]) {
    expect((await cli.json("eid", "succeed", name, statement)).value.state).toBe(state);
  }
  expect((await cli.json("eid", "accounts", b)).value).toMatchObject([{ name: "shop" }]);
  expect((await eid("manufacturer", "crl")).stdout).toMatch(/^-----BEGIN X509 CRL/);
});

test("a PIN is changed and unblocked, comes from a file too, and stays out of a trace", async () => {
  const { cli, a, unblockingCode, eid } = await desk();
  process.env.CARDLET_NEW_PIN = "314159";
  expect((await eid("pin", "change", a, "--trace", cli.path("trace"))).code).toBe(0);
  const trace = readFileSync(cli.path("trace"), "utf8");
  expect(trace).toMatch(/"802400000D\*{26}00"/);
  expect(trace).not.toMatch(/323731383238|333134313539/);
  for (let i = 0; i < 3; i++) await eid("accounts", a);
  expect((await eid("accounts", a)).stderr).toMatch(
    /is blocked \(6983\)\nRun: cardlet eid pin unblock/,
  );
  process.env.CARDLET_UNBLOCKING_CODE = unblockingCode;
  expect((await eid("pin", "unblock", a)).code).toBe(0);

  delete process.env.CARDLET_PIN;
  writeFileSync((process.env.CARDLET_PIN_FILE = cli.path("pin")), "\ufeff314159\r\n", "utf16le");
  expect((await eid("accounts", a)).stdout).toContain("has no accounts");
});

test("a statement file of version 1 still opens", () => {
  const path = new URL("../fixtures/succession-v1.json", import.meta.url);
  expect(readStatementFile(path).length).toBeGreaterThan(100);
});

test("a second pin set points to pin change", async () => {
  const { a, eid } = await desk();
  const { code, stderr } = await eid("pin", "set", a);
  expect([code, stderr]).toEqual([1, expect.stringContaining("cardlet eid pin change")]);
});

/** Works on a card file through the library, which takes a PIN as it is given. */
async function withClient(path, use) {
  const card = openCardFile(path);
  try {
    return await use(await EidClient.select(card), card);
  } finally {
    card.close();
  }
}
const tries = (path) => withClient(path, async (client) => (await client.info()).pinTries);

test("a line end in the PIN's variable costs no try, even the last", async () => {
  const { a, eid } = await desk();
  process.env.CARDLET_PIN = "000000\r";
  expect((await eid("accounts", a)).stderr).toContain("with and without");
  expect(await tries(a)).toBe(1);
  process.env.CARDLET_PIN = "271828\r\n";
  expect(await eid("accounts", a)).toMatchObject({ code: 0, stderr: "" });

  process.env.CARDLET_PIN = "000000";
  await eid("accounts", a);
  process.env.CARDLET_PIN = "000000\n";
  await eid("accounts", a);
  expect(await tries(a)).toBe(1);
});

test.each(["271828\r", "123\n"])(
  "the PIN %j and a code that were set so still open",
  async (pin) => {
    const { b, eid } = await desk();
    await withClient(b, (client) => client.setPin(pin, "87654321\r\n"));
    process.env.CARDLET_PIN = pin;
    expect(await eid("accounts", b)).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("line end"),
    });
    expect(await tries(b)).toBe(3);
    process.env.CARDLET_NEW_PIN = "314159\r";
    expect((await eid("pin", "change", b)).code).toBe(0);
    await withClient(b, (client) => client.verifyPin("314159"));
    process.env.CARDLET_UNBLOCKING_CODE = "87654321\r\n";
    expect((await eid("pin", "unblock", b)).code).toBe(0);
  },
);

test("a holder is warned half a year before the certificate ends", async () => {
  const { cli, a, eid } = await desk();
  expect(await eid("info", a)).toMatchObject({
    stdout: expect.stringContaining("Certified until"),
    stderr: "",
  });
  const old = cli.path("old.card");
  await cli.run("card", "new", old);
  const maker = await openManufacturer({ clock: () => Date.now() - (3650 - 179) * 86_400_000 });
  await withClient(old, (_, card) => maker.certify(card)).finally(() => maker.close());
  expect((await eid("info", old)).stderr).toMatch(
    /^warning: .* expires on .*\n.*cardlet eid backup/,
  );
});

test("a mistyped home founds nothing, unless the command creates something and says so", async () => {
  const { run, json, path } = inProcess();
  const id = "11".repeat(16);
  for (const [party, ...args] of [
    ["manufacturer", "revoke", id],
    ["manufacturer", "crl"],
    ["manufacturer", "succession", id, id, path("out.json")],
    ["issuer", "list"],
    ["issuer", "crl"],
    ["issuer", "activate", "bob"],
    ["issuer", "unbind", "bob"],
    ["issuer", "remove", "bob", "--yes"],
  ]) {
    expect((await json("eid", party, ...args)).value.error.code).toBe(`no-${party}`);
  }
  expect((await json("eid", "issuer", "serve")).value.error.code).toBe("no-manufacturer");
  expect(existsSync(path("home"))).toBe(false);

  await run("card", "new", path("a.card"));
  for (const [party, ...args] of [
    ["manufacturer", "manufacture", path("a.card")],
    ["issuer", "issuer", "export"],
  ]) {
    expect((await run("eid", ...args)).stderr).toContain(`Founded a new eID ${party}`);
    expect((await run("eid", ...args)).stderr).not.toContain("Founded");
  }
});
