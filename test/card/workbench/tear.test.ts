import { fromHex } from "cardlet/apdu";
import { createCard, createWorkbench, tear } from "cardlet/card";
import { apdu } from "../../support/cards.ts";
import { capOf, javaCard, PURSE } from "../../support/java.ts";
import { frame, PLACES, WALLET } from "../../support/workbench.ts";
import { probe, SELECT } from "../probe.ts";

/** Gives the last answer. */
const sending =
  (...commands) =>
  async (card) => {
    let answer;
    for (const command of commands) answer = await apdu(card, command);
    return answer;
  };
const named = (name) => javaCard([name], { workbench: createWorkbench({ caps: [capOf(name)] }) });

test("the planted bug is found in each command that has it, with its line, and the card stays as it was", async () => {
  const card = await named("wallet");
  const [check, progress] = [sending(WALLET.select, WALLET.read), []];
  const report = await tear(card, {
    run: sending(WALLET.select, WALLET.saveTen, WALLET.read, WALLET.saveTen),
    check,
    onProgress: (...counts) => progress.push(counts.join("/")),
  });
  const write = { header: "80040A00", writes: [1], places: [frame("save", "cash -= amount")] };
  expect(report).toEqual({
    cuts: 8,
    noticed: 2,
    torn: [
      {
        ...write,
        command: 1,
        before: "006400009000",
        found: "005A00009000",
        after: "005A000A9000",
      },
      {
        ...write,
        command: 3,
        before: "005A000A9000",
        found: "0050000A9000",
        after: "005000149000",
      },
    ],
  });
  expect(progress).toEqual([1, 2, 3, 4, 5, 6, 7, 8].map((n) => `${n}/8`));
  expect(await check(card)).toBe("006400009000");
});

test("a transaction is never torn", async () => {
  const test = {
    run: sending(PURSE.select, PURSE.payTen),
    check: sending(PURSE.select, PURSE.read),
  };
  expect(await tear(await javaCard(["purse"]), test)).toEqual({ cuts: 3, noticed: 1, torn: [] });
});

describe("a non-atomic fill", () => {
  const run = sending(PLACES.select, "800D0700");
  const read = sending(PLACES.select, "800E0000");

  test("is cut after each byte", async () => {
    const { cuts, torn } = await tear(await named("probe.places"), { run, check: read });
    expect(cuts).toBe(8);
    expect(torn.map(({ found }) => found.indexOf("00") / 2)).toEqual([1, 2, 3, 4, 5, 6, 7]);
    expect(torn[6].places).toEqual([PLACES.frame("Places.run", "non-atomic")]);
  });

  test("gives one outcome for the cuts that look alike", async () => {
    const check = async (card) => (await read(card)).replace(/(?<=..).{12}/, "");
    const { torn } = await tear(await named("probe.places"), { run, check });
    expect(torn).toMatchObject([{ found: "07009000", writes: [1, 2, 3, 4, 5, 6, 7] }]);
  });

  test("keeps outcomes apart that JSON would not", async () => {
    const check = async (card) => new Map([["name", await read(card)]]);
    expect((await tear(await named("probe.places"), { run, check })).torn).toHaveLength(7);
  });

  test("that makes the check fail is torn", async () => {
    const check = async (card) => {
      if ((await read(card)).startsWith("0700")) throw new Error("no name");
    };
    const report = await tear(await named("probe.places"), { run, check });
    expect(report).toMatchObject({
      noticed: 0,
      torn: [{ found: { error: "no name" }, writes: [1] }],
    });
  });
});

test("a spent PIN try is torn, unless it is accepted", async () => {
  const card = await named("probe.places");
  const test = {
    run: sending(PLACES.select, "800F0000"),
    check: sending(PLACES.select, "80100000"),
  };
  expect((await tear(card, test)).torn).toMatchObject([
    { before: "039000", found: "029000", after: "039000" },
  ]);
  expect((await tear(card, { ...test, accept: ({ found }) => found === "029000" })).torn).toEqual(
    [],
  );
});

describe("a TypeScript applet", () => {
  const check = sending(SELECT, "80040000");
  const card = () => createCard({ applets: [probe()] });

  test("is torn between two values, and not in a transaction", async () => {
    const { torn } = await tear(card(), {
      run: sending(SELECT, "8005000001AA", "8003000001BB"),
      check,
    });
    expect(torn).toMatchObject([{ command: 2, found: "BBAA9000", places: ['the value "a"'] }]);
  });

  test("that stores random bytes draws the same ones in every run", async () => {
    const run = async (fork) =>
      apdu(fork, `8005000008${(await sending(SELECT, "80060000")(fork)).slice(0, 16)}`);
    expect(await tear(card(), { run, check })).toEqual({ cuts: 3, noticed: 1, torn: [] });
  });

  test("gets no power back from a run that resets and tries again", async () => {
    const write = sending(SELECT, "8003000001BB");
    const run = (fork) => write(fork).catch(() => (fork.reset(), write(fork)));
    expect((await tear(card(), { run, check })).torn).toMatchObject([{ found: "BB9000" }]);
  });

  test("with a check that shows random bytes, or a run that varies, is refused", async () => {
    const random = { run: sending(SELECT), check: sending(SELECT, "80060000") };
    await expect(tear(card(), random)).rejects.toMatchObject({ code: "unsteady-check" });
    const commands = ["8003000001BB", "80040000"];
    const run = (fork) => sending(SELECT, commands.shift())(fork);
    await expect(tear(card(), { run, check })).rejects.toMatchObject({ code: "unsteady-run" });
  });
});

test("a test that could find nothing is refused", async () => {
  const [card, read] = [await named("wallet"), sending(WALLET.select, WALLET.read)];
  await expect(tear(card, { run: read })).rejects.toThrow("needs the functions run and check");
  await expect(tear(card, { run: () => read(card), check: read })).rejects.toThrow(
    "sent no command",
  );
});

test("only a simulated card can be torn", async () => {
  const reader = { transmit: async () => fromHex("9000") };
  await expect(tear(reader, {})).rejects.toMatchObject({ code: "bad-option" });
});
