import { readFileSync, writeFileSync } from "node:fs";
import { openCardFile } from "cardlet/card";
import { inProcess } from "../support/in-process.ts";
import { capOf } from "../support/java.ts";
import { example, frame, lineOf, PLACES, WALLET } from "../support/workbench.ts";

async function cardWith(cap = WALLET.cap, ...flags) {
  const cli = inProcess({ isTTY: true });
  const card = cli.path("a.card");
  await cli.run("card", "new", card, "--empty");
  const named = flags.map((flag) => (flag === "DIR" ? cli.path("coverage") : flag));
  expect(await cli.run("gp", "install", card, cap, ...named)).toMatchObject({ code: 0 });
  const script = (name, ...lines) => (
    writeFileSync(cli.path(name), lines.join("\n")),
    cli.path(name)
  );
  return { ...cli, card, script };
}

const NAMES = ["--cap", WALLET.cap];

test("an exception is on stderr and in the trace, with its lines", async () => {
  const { run, card, path } = await cardWith();
  const trace = path("a.trace");
  const { stderr } = await run(
    "apdu",
    "send",
    card,
    WALLET.select,
    WALLET.tooOld,
    ...NAMES,
    "--trace",
    trace,
  );
  const place = frame("entry", "history[age]");
  expect(stderr).toContain(`threw ArrayIndexOutOfBoundsException\n    at ${place}\n`);
  const shown = await run("trace", "show", trace, "--html", path("a.html"));
  const rows = readFileSync(path("a.html"), "utf8").match(/<summary>.*?<\/summary>/gs);
  expect(rows.at(-1)).toContain(place);
  expect(shown.code).toBe(0);
  expect((await run("trace", "show", trace)).stdout).toMatch(
    /< 6F00 .*\n +! .*threw Array.*\n +! +at Wallet\.entry/,
  );
});

test("--verbose tells where a status word was thrown", async () => {
  const { run, card } = await cardWith();
  const { stderr } = await run(
    "apdu",
    "send",
    card,
    WALLET.select,
    WALLET.overdraw,
    ...NAMES,
    "--verbose",
  );
  expect(stderr).toContain(`answered 6985\n    at ${frame("save", "no script gets here")}\n`);
});

test("--coverage adds a script's lines to those of the installation", async () => {
  const { run, card, path } = await cardWith(WALLET.cap, ...NAMES, "--coverage", "DIR");
  const { stderr } = await run(
    "apdu",
    "run",
    card,
    example("save.apdu"),
    ...NAMES,
    "--coverage",
    path("coverage"),
  );
  const missed = lineOf("no script gets here");
  expect(stderr).toMatch(new RegExp(`Wallet.java +27/28 96% +7/8 87% +${missed} +${missed - 1}\n`));
});

test("--stats shows each APDU's cost, also those of a secure channel, and warns", async () => {
  const cap = capOf("probe.places");
  const { run, json, card, script } = await cardWith(cap);
  const file = script("a.apdu", PLACES.select, "800C0000", "800B0500");
  const { stdout, stderr } = await run("apdu", "run", card, file, "--stats", "--cap", cap);
  expect(stdout).toMatch(
    /800C0000: \d+ bytecodes, 3 writes, a transaction of 18 bytes, 2 MessageDigest.update/,
  );
  expect(stdout).toMatch(/800B0500: .* 1 allocation of 5 bytes/);
  expect(stderr).toMatch(
    /^warning: 1 allocation after installation, at Places.run.*\nwarning: every command/,
  );
  const { value } = await json(
    "apdu",
    "run",
    card,
    script("b.apdu", "secure", "80F28002024F0000"),
    "--stats",
  );
  expect(value.steps[0].costs.map(({ header }) => header.slice(2, 4))).toEqual(["50", "82", "F2"]);
});

test("apdu send has --stats too", async () => {
  const { run, card } = await cardWith();
  const { stdout } = await run("apdu", "send", card, WALLET.select, WALLET.saveTen, "--stats");
  expect(stdout).toMatch(/< 9000 .*\n +80040A00: \d+ bytecodes, 4 writes\n$/);
});

test("coverage is kept when the command fails, and names a package that it did not count", async () => {
  const { run, card, path, script } = await cardWith();
  const lost = script("a.apdu", WALLET.select, WALLET.read, "secure", WALLET.read);
  const flags = ["--coverage", path("coverage"), "--cap"];
  const failed = await run("apdu", "run", card, lost, ...flags, WALLET.cap);
  expect(failed).toMatchObject({ code: 1, stderr: expect.stringContaining("error: ") });
  const read = `DA:${lineOf("(short) 0, cash")},1\n`;
  expect(readFileSync(path("coverage/lcov.info"), "utf8")).toContain(read);
  const { stderr } = await run(
    "apdu",
    "send",
    card,
    WALLET.select,
    ...flags,
    capOf("probe.places"),
  );
  expect(stderr).toContain("package F077616C6C6574 ran uncounted");
});

test("another tool's lcov.info is refused before anything is sent", async () => {
  const { run, card, path, script } = await cardWith();
  script("lcov.info", "TN:");
  const result = await run("apdu", "send", card, WALLET.select, ...NAMES, "--coverage", path("."));
  expect(result).toMatchObject({ code: 1, stdout: "" });
});

test.each([
  [["pcsc", "--verbose"], /names a reader/],
  [["CARD", "--coverage", "DIR"], /needs the applet's CAP file\nGive it to --cap/],
  [["CARD", ...NAMES, "--coverage", "DIR", "--sources", "nowhere"], /no folder nowhere/],
  [["CARD", "--sources", "DIR"], /--sources is for --coverage/],
  [
    ["CARD", "--cap", capOf("cardlet.compute"), "--coverage", "DIR"],
    /no Debug component.*\n.*-debug/,
  ],
  [["CARD", "--cap", example("Wallet.java")], /is not a CAP file/],
])("apdu send %j is refused before anything is sent", async (args, message) => {
  const { run, card, path } = await cardWith();
  const [first, ...flags] = args.map((arg) => ({ CARD: card, DIR: path("coverage") })[arg] ?? arg);
  const result = await run("apdu", "send", first, WALLET.select, ...flags);
  expect(result).toMatchObject({ stdout: "", stderr: expect.stringMatching(message) });
  expect(result.code).not.toBe(0);
});

describe("applet tear", () => {
  const planted = [example("save.apdu"), "--check", example("read.apdu")];

  test("names the planted write, shows progress, exits with 1, and leaves the file untouched", async () => {
    const { run, json, card } = await cardWith();
    const before = readFileSync(card, "utf8");
    const { code, stdout, stderr } = await run("applet", "tear", card, ...planted, ...NAMES);
    const place = frame("save", "cash -= amount");
    expect(code).toBe(1);
    expect(stdout).toContain(
      `save.apdu, line 2 (80040A00), is torn by a cut after the write at ${place}\n`,
    );
    expect(stdout).toMatch(
      /before +00640000 9000\n +cut at write 1 +005A0000 9000\n +after +005A000A 9000\n\n4 cuts, 1 torn\n$/,
    );
    expect(stderr).toContain("4/4");
    expect(await json("applet", "tear", card, ...planted, ...NAMES)).toMatchObject({
      code: 1,
      value: {
        cuts: 4,
        torn: [{ line: 2, places: [place], writes: [1], found: { 2: "005A00009000" } }],
      },
    });
    expect((await run("applet", "tear", card, ...planted)).stderr).toContain(
      "convert package F077616C6C6574 with -debug",
    );
    expect(readFileSync(card, "utf8")).toBe(before);
  });

  test.each([
    [["--accept", "2=005A 0000 9000"], 0, ""],
    [["--accept", "2=0050 * 9000"], 1, ""],
    [["--accept", "1=005A00009000"], 1, ""],
    [["--mask", "2:1-2"], 0, ""],
    [["--mask", "2:1"], 1, ""],
    [["--mask", "2"], 0, "changes what"],
    [["--mask", "3"], 2, "has no command"],
    [["--mask", "2:3-1"], 2, "as in 3:1-8"],
    [["--accept", "2=9"], 2, "hex"],
    [["--level", "03"], 2, "opens no secure channel"],
    [["--trace", "unwritten.trace"], 2, "records no trace"],
    [["--cap", capOf("probe.places")], 1, "convert package F077616C6C6574"],
  ])("with %j exits with %i", async (flags, code, note) => {
    const { run, card } = await cardWith();
    const stderr = expect.stringContaining(note);
    expect(await run("applet", "tear", card, ...planted, ...flags)).toMatchObject({ code, stderr });
  });

  test("takes no lock, so that it works on a card that is in use or read-only", async () => {
    const { run, card } = await cardWith();
    const open = openCardFile(card);
    const { stdout } = await run("applet", "tear", card, ...planted).finally(() => open.close());
    expect(stdout).toContain("4 cuts, 1 torn");
  });

  test("says why a check is blind, and refuses stdin for both scripts", async () => {
    const { run, card, script } = await cardWith();
    const blind = script("blind.apdu", PLACES.select, WALLET.read);
    const { stderr } = await run("applet", "tear", card, planted[0], "--check", blind);
    expect(stderr).toContain("sees. Its line 1 gets 6A82.");
    expect(await run("applet", "tear", card, "-", "--check", "-")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("only one of the two"),
    });
  });

  test("groups the outcomes of one non-atomic write", async () => {
    const { run, card, script } = await cardWith(capOf("probe.places"));
    const [fill, read] = ["800D0700", "800E0000"].map((hex) => script(hex, PLACES.select, hex));
    const { stdout } = await run("applet", "tear", card, fill, "--check", read);
    expect(stdout.match(/is torn/g)).toHaveLength(1);
    expect(stdout).toContain("and 5 more outcomes, which --json lists\n\n8 cuts, 7 torn");
  });

  test("asks to mask a random answer, and works through a secure channel", async () => {
    const { run, card, script } = await cardWith();
    const erase = script("erase.apdu", "secure", "80E40080094F07F077616C6C657400 < 00 9000");
    const list = script(
      "list.apdu",
      "8050000008000000000000000000",
      "secure",
      "80F24002024F0000",
      "80F22002024F0000",
    );
    const refusal = await run("applet", "tear", card, erase, "--check", list);
    expect(refusal).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/at line 1\n.*adding: --mask 1:14-29\n/),
    });
    const { code, stdout, stderr } = await run(
      "applet",
      "tear",
      card,
      erase,
      "--check",
      list,
      "--mask",
      "1:14-29",
    );
    expect({ code, stdout }).toEqual({
      code: 0,
      stdout: expect.stringMatching(/^\d+ cuts, none torn/),
    });
    expect(stderr).not.toContain("warning");
  });

  test("stops at a script that gets an unexpected response, and warns of one that writes nothing", async () => {
    const { run, card, script } = await cardWith();
    const tearing = (...lines) =>
      run("applet", "tear", card, script("a.apdu", ...lines), ...planted.slice(1));
    expect(await tearing(WALLET.select, `${WALLET.overdraw} < 9000`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("line 2: expected 9000, and got 6985"),
    });
    expect(await tearing(WALLET.select)).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("writes nothing"),
    });
  });
});
