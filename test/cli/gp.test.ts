import { writeFileSync } from "node:fs";
import { capArchive } from "../support/cap.ts";
import { inProcess } from "../support/in-process.ts";

const PACKAGE = "F0636172646C6574";
const KEYSET = `${PACKAGE}01`;
const KEY = "00112233445566778899AABBCCDDEEFF";

async function desk(options) {
  const cli = inProcess(options);
  const card = cli.path("a.card");
  await cli.run("card", "new", card);
  const file = (name, content) => (writeFileSync(cli.path(name), content), cli.path(name));
  const gp = (command, ...args) => cli.run("gp", command, card, ...args);
  const json = async (command, ...args) => (await cli.json("gp", command, card, ...args)).value;
  const aids = async () => (await json("list")).map(({ aid }) => aid);
  const putKey = (key, ...args) =>
    gp("put-key", "--new-keys", file(`${key[1]}.keys`, key), ...args);
  return { ...cli, file, gp, json, aids, putKey };
}

afterEach(() => delete process.env.CARDLET_GP_KEYS);

test("info needs no keys, and names the protocol and the key versions", async () => {
  const { gp } = await desk();
  const { stdout, stderr } = await gp("info");
  expect(stdout).toMatch(/GlobalPlatform +2\.3\nSecure channel +SCP03 i=60/);
  expect(stdout).toMatch(/Key version FF, id 3 +AES, 16 bytes/);
  expect(stderr).toBe("");
});

test("install loads with a progress bar, and says why a simulated card runs no bytecode", async () => {
  const { gp, file, aids } = await desk({ isTTY: true });
  const { code, stderr } = await gp("install", file("a.cap", capArchive()));
  expect(code).toBe(1);
  expect(stderr).toMatch(/Loading \[#+-+\].*6A81.*TypeScript.*A000000062FF stays loaded/s);
  expect(await aids()).toContain("A000000062FF");
});

test("install replaces what is on the card only with --force", async () => {
  const { gp, json, file } = await desk();
  const cap = file("a.cap", capArchive({ aid: PACKAGE }));
  expect(await gp("install", cap)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/--force/),
  });
  expect(await json("install", cap, "--force")).toMatchObject({
    deleted: [KEYSET, `${PACKAGE}02`, PACKAGE],
    installed: [KEYSET],
  });
});

test("without a CAP, install makes an instance of an applet on the card", async () => {
  const { gp, aids } = await desk();
  expect((await gp("install", "--applet", KEYSET, "--instance", "f0:01:02:03:04")).code).toBe(0);
  expect(await aids()).toContain("F001020304");
  expect((await gp("install", "--applet", "F001020399")).stderr).toContain("no package");
});

test.each([
  [["--instance", "F001020304"]],
  [["--applet", "F001020304"]],
  [["--load-only", "--applet", "A000000062FF01"]],
  [["--level", "02"]],
  [["--diversify", "visa"]],
])("install %j is wrong usage, and loads nothing", async (flags) => {
  const { gp, file, aids } = await desk();
  const cap = file("a.cap", capArchive({ applets: ["A000000062FF01", "A000000062FF02"] }));
  expect((await gp("install", cap, ...flags)).code).toBe(2);
  expect(await aids()).not.toContain("A000000062FF");
});

test("a refused DELETE ends with exit code 1 [GlobalPlatformPro 142]", async () => {
  const { gp, aids } = await desk();
  expect((await gp("delete", "F001020304")).code).toBe(1);
  expect(await gp("delete", PACKAGE)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/--force/),
  });
  expect((await gp("delete", PACKAGE, "--force")).code).toBe(0);
  expect(await aids()).toEqual([
    "A000000151000000",
    "A0000006472F0001",
    "F0636172646D696401",
    "A0000006472F00",
    "F0636172646D6964",
  ]);
});

test("put-key shows check values, and changes nothing without a yes", async () => {
  const { gp, putKey } = await desk();
  const { code, stderr } = await putKey("404142434445464748494A4B4C4D4E4F");
  expect([code, stderr]).toEqual([2, expect.stringContaining("enc 504A77, mac 504A77")]);
  expect((await gp("info")).stdout).toContain("Key version FF");
});

test("put-key adds a new version and replaces an existing one [GlobalPlatformPro 184]", async () => {
  const { gp, putKey, path } = await desk();
  const first = ["--keys", path("0.keys"), "--key-version", "01", "--yes"];
  expect((await putKey(KEY, "--yes")).stdout).toMatch(/Added key version 01.*card: none/s);
  expect((await putKey("11".repeat(24), ...first, "--new-version", "2")).stdout).toMatch(
    /Added key version 02.*card: 01/s,
  );
  expect((await putKey("22".repeat(24), ...first, "--new-version", "2")).stdout).toContain(
    "Replaced key version 02",
  );
  const longer = ["33".repeat(32), ...first, "--new-version"];
  expect((await putKey(...longer, "2")).stderr).toMatch(/6A80.*keeps its old keys/s);
  expect((await putKey(...longer, "3")).stdout).toContain("Added key version 03");
  expect((await gp("list", "--keys", path("2.keys"), "--key-version", "2")).code).toBe(0);
  expect((await gp("list", "--keys", path("1.keys"), "--key-version", "2")).code).toBe(1);
});

test("a diversification option is applied or refused [GlobalPlatformPro 401]", async () => {
  const { gp, putKey, path } = await desk();
  expect((await putKey(KEY, "--yes", "--new-diversify", "emv")).stderr).toContain("speaks SCP03");
  expect((await gp("list", "--diversify", "visa2")).stderr).toContain("speaks SCP03");
  expect((await putKey(KEY, "--yes", "--new-diversify", "KDF3")).code).toBe(0);
  const master = ["--keys", path("0.keys")];
  expect((await gp("list", ...master)).code).toBe(1);
  expect((await gp("list", ...master, "--diversify", "kdf3")).code).toBe(0);
  const again = [KEY, "--yes", ...master, "--diversify", "kdf3"];
  expect((await putKey(...again)).code).toBe(2);
  expect((await putKey(...again, "--new-diversify", "none")).code).toBe(0);
  expect((await gp("list", ...master)).code).toBe(0);
});

test("keys come from a file or the environment, and never from an argument", async () => {
  const { gp, putKey } = await desk();
  expect((await putKey(KEY, "--yes")).stderr).toContain("test keys");
  const typed = await gp("list", "--keys", KEY);
  expect(typed.code).toBe(2);
  expect(typed.stderr).not.toContain(KEY);
  for (const text of [KEY, `enc=${KEY} mac=${KEY},dek=${KEY}`]) {
    process.env.CARDLET_GP_KEYS = text;
    expect(await gp("list")).toMatchObject({ code: 0, stderr: "" });
  }
  process.env.CARDLET_GP_KEYS = "";
  expect((await gp("list")).stderr).toContain("CARDLET_GP_KEYS has no enc key");
});

test.each([
  ["the answer is lost", true, /may or may not.*Keep both.*--key-version 01/s],
  ["the card refuses", false, /6A80.*keeps its old keys/s],
])("put-key says which keys hold when %s", async (_, lost, words) => {
  const { createCard } = await import("../../src/card/index.ts");
  const { putKey } = await import("../../src/cli/gp/put-key.ts");
  const card = createCard();
  const transmit = async (command) => {
    if (command[1] !== 0xd8) return card.transmit(command);
    if (lost) throw new Error("the card was pulled");
    return Uint8Array.of(0x6a, 0x80);
  };
  const cli = { output: { note() {} }, withCard: (_name, use) => use({ transmit }) };
  const newKeys = (await desk()).file("new.keys", KEY);
  const error = await putKey(cli, "pcsc", { newKeys, yes: true }).catch((thrown) => thrown);
  expect(`${error.message} ${error.hint}`).toMatch(words);
});

test("install parameters reach the applet, and an empty file is refused", async () => {
  const { gp, file } = await desk();
  const install = (content) =>
    gp("install", "--applet", KEYSET, "--force", "--params-file", file("p.txt", content));
  expect(await install("# none\n")).toMatchObject({ code: 1, stdout: "" });
  expect((await install("01 02 03")).stderr).toContain("6A80");
  expect((await install(Buffer.from(`\ufeff${KEY} # ENC\r\n${KEY}\r\n`, "utf16le"))).code).toBe(0);
});

test("install grants the privileges that it is given", async () => {
  const { gp } = await desk();
  const install = (hex) => gp("install", "--applet", KEYSET, "--force", "--privileges", hex);
  expect((await install("0200")).stderr).toContain("one or three bytes");
  expect((await install("80")).stderr).toContain("refuses a privilege");
  expect((await install("020400")).code).toBe(0);
  expect((await gp("list")).stdout).toMatch(new RegExp(`${KEYSET}.*020400`));
});
