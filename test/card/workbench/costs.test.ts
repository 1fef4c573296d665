import { createCard, createWorkbench } from "cardlet/card";
import { installCap } from "cardlet/host";
import { ASSEMBLED_AID, assembledCap } from "../../support/assembler.ts";
import { apdu } from "../../support/cards.ts";
import { capOf, javaCard, selectCommand } from "../../support/java.ts";
import { PLACES } from "../../support/workbench.ts";
import { probe, SELECT } from "../probe.ts";

async function sending(commands, makeCard) {
  const workbench = createWorkbench({ caps: [capOf("probe.places")], count: true });
  const card = await makeCard({ workbench });
  for (const command of commands) await apdu(card, command);
  return { last: workbench.costs.at(-1), warnings: workbench.warnings() };
}

const toPlaces = (...commands) =>
  sending([PLACES.select, ...commands], (options) => javaCard(["probe.places"], options));

test("each instruction that runs is counted", async () => {
  const loop = "bspush 100; sstore_2; again: sinc 2 -1; sload_2; ifne again; sconst_0; sreturn";
  const { last } = await sending([selectCommand(ASSEMBLED_AID)], async (options) => {
    const card = await javaCard([], options);
    await installCap(card, assembledCap(loop));
    return card;
  });
  // The applet's `process` has 15.
  expect(last.bytecodes).toBe(15 + 2 + 3 * 100 + 2);
});

test("a command's writes, transaction and cryptographic calls are counted, and its data is left out", async () => {
  expect(await toPlaces("800C00000131")).toEqual({
    last: {
      header: "800C0000",
      bytecodes: expect.any(Number),
      writes: 3,
      transactionBytes: 4 + 2 + 4 + 8,
      cryptographicCalls: { "MessageDigest.update": 2, "MessageDigest.doFinal": 1 },
      allocations: 0,
      allocatedBytes: 0,
    },
    warnings: [],
  });
});

test("an allocation after installation is counted, and warned of with its line", async () => {
  const { last, warnings } = await toPlaces("800B0500", "800B0700");
  expect(last).toMatchObject({ allocations: 1, allocatedBytes: 7 });
  const place = PLACES.frame("Places.run", "allocate");
  expect(warnings).toEqual([
    expect.stringContaining(`2 allocations after installation, at ${place}`),
  ]);
});

test.each([
  ["two instructions that both write", ["8003000001AA", "8005000001AA"], 1],
  ["one instruction", ["8003000001AA", "8003000001BB"], 0],
  ["a command that only reads", ["8003000001AA", "8005000001AA", "80040000"], 0],
])("a write on every command is judged, for %s", async (_, commands, count) => {
  const card = (options) => createCard({ ...options, applets: [probe()] });
  const { warnings } = await sending([SELECT, ...commands], card);
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining("every command")));
});
