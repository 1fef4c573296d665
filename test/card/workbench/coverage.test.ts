import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createWorkbench } from "cardlet/card";
import { installCap } from "cardlet/host";
import { assembledCap } from "../../support/assembler.ts";
import { apdu, temporaryFolder } from "../../support/cards.ts";
import { capOf, javaCard } from "../../support/java.ts";
import { example, lineOf, PLACES, WALLET } from "../../support/workbench.ts";

const ALL_BUT_OVERDRAWING = [WALLET.read, WALLET.saveTen, "8006000001", "80FF0000"];

async function ran(commands, options = {}) {
  const workbench = createWorkbench({ caps: [WALLET.cap], count: true, ...options });
  const card = (await javaCard(["wallet"], { workbench })).fork();
  for (const command of [WALLET.select, ...commands]) await apdu(card, command);
  return workbench;
}

const lcovIn = (folder) => readFileSync(join(folder, "lcov.info"), "utf8");

test("the planted line and its branch are all that the example's commands miss", async () => {
  const [file, ...others] = await (await ran(ALL_BUT_OVERDRAWING)).coverage();
  expect(others).toEqual([]);
  expect(file).toEqual({
    path: example("Wallet.java"),
    lines: { covered: 27, total: 28 },
    branches: { covered: 7, total: 8 },
    missedLines: [lineOf("no script gets here")],
    partialLines: [lineOf("amount > cash")],
  });
});

test("what follows an exception has not run, and both values of a boolean are branches", async () => {
  const workbench = createWorkbench({ caps: [capOf("probe.places")], count: true });
  const card = await javaCard(["probe.places"], { workbench });
  for (const command of [PLACES.select, "80030000", "80110000"]) await apdu(card, command);
  const [{ missedLines, partialLines }] = await workbench.coverage();
  expect(missedLines).not.toContain(PLACES.line("copy"));
  expect(missedLines).toContain(PLACES.line("copy") + 1);
  expect(partialLines).toContain(PLACES.line("boolean"));
  await apdu(card, "8011FF00");
  expect((await workbench.coverage())[0].partialLines).not.toContain(PLACES.line("boolean"));
});

test("runs add up in a folder, each counted once, beside other packages' records", async () => {
  const folder = join(temporaryFolder(), "new/coverage");
  const first = await ran(ALL_BUT_OVERDRAWING);
  await first.coverage(folder);
  await first.coverage(folder);
  await createWorkbench({ caps: [capOf("probe.places")], count: true }).coverage(folder);
  const [sums] = await (await ran([WALLET.overdraw, WALLET.overdraw])).coverage(folder);
  expect(sums).toMatchObject({ missedLines: [], partialLines: [] });
  const [test, text] = [lineOf("amount > cash"), lcovIn(folder)];
  expect(text).toContain(`\nDA:${test},3\nDA:${test + 1},2\n`);
  expect(text).toMatch(new RegExp(`\nBRDA:${test},(\\d+),0,1\nBRDA:${test},\\1,1,2\n`));
  expect(text).toContain("\nFNDA:3,Wallet.save\n");
  expect(text.match(/^SF:.*/gm).map((line) => line.split(/[/\\]/).at(-1))).toEqual([
    "Places.java",
    "Wallet.java",
  ]);
});

describe("a file of version 1", () => {
  const sample = readFileSync(new URL("../../fixtures/coverage-v1.info", import.meta.url), "utf8");
  async function addTo(text) {
    const folder = temporaryFolder();
    writeFileSync(join(folder, "lcov.info"), text);
    const workbench = await ran([WALLET.overdraw], { sources: folder });
    return workbench.coverage(folder).catch((error) => (expect(lcovIn(folder)).toBe(text), error));
  }

  test("is added to, also with CRLF", async () => {
    for (const text of [sample, sample.replaceAll("\n", "\r\n")]) {
      expect(await addTo(text)).toMatchObject([{ path: "wallet/Wallet.java", missedLines: [] }]);
    }
  });

  test("has one record of a source that is found later, also of another build", async () => {
    for (const text of [sample, sample.replace(/_1_\w/, "_1_x")]) {
      const [folder, sources] = [temporaryFolder(), temporaryFolder()];
      const source = join(sources, "wallet/Wallet.java");
      cpSync(example("Wallet.java"), source);
      writeFileSync(join(folder, "lcov.info"), text);
      const [{ missedLines }] = await (await ran([WALLET.overdraw], { sources })).coverage(folder);
      expect(lcovIn(folder).match(/^SF:.*/gm)).toEqual([`SF:${source}`]);
      expect(missedLines.length === 0).toBe(text === sample);
    }
  });

  test("loses the counts of another build", async () => {
    const [{ missedLines }] = await addTo(sample.replace(/_1_\w/, "_1_x"));
    expect(missedLines).toContain(lineOf("cash -= amount"));
  });

  test.each([
    ["another tool's", "TN:\nSF:a.c\nDA:1,1\nend_of_record\n", "file-exists"],
    ["a cut", sample.slice(0, 300), "file-exists"],
    ["a newer", sample.replace("_1_", "_2_"), "newer-format"],
  ])("is the only kind that is replaced: %s one is refused", async (_, text, code) => {
    expect(await addTo(text)).toMatchObject({ code });
  });
});

test("sources are found in a project's usual folders", async () => {
  const folder = temporaryFolder();
  const [source, cap] = [
    join(folder, "src/main/java/wallet/Wallet.java"),
    join(folder, "target/a.cap"),
  ];
  cpSync(example("Wallet.java"), source);
  cpSync(WALLET.cap, cap);
  expect(await (await ran([], { caps: [cap] })).coverage()).toMatchObject([{ path: source }]);
});

test("coverage that could say nothing is refused", async () => {
  const refusal = (options) =>
    createWorkbench(options)
      .coverage()
      .catch(({ code }) => code);
  expect(await refusal({ caps: [WALLET.cap] })).toBe("bad-option");
  expect(() => createWorkbench().costs).toThrow("counts nothing");
  expect(await refusal({ count: true })).toBe("bad-option");
  expect(await refusal({ caps: [assembledCap("sconst_0; sreturn")], count: true })).toBe(
    "no-debug",
  );
});

test("a CAP file of another build than the card's adds nothing, and says so, also beside a right one", async () => {
  const workbench = createWorkbench({ caps: [WALLET.cap, capOf("probe.places")], count: true });
  const card = await javaCard(["probe.places"], { workbench });
  await installCap(card, assembledCap("sconst_0; sreturn", { aid: "F077616C6C6574" }));
  await expect(workbench.coverage(temporaryFolder())).rejects.toMatchObject({
    code: "other-build",
  });
});
