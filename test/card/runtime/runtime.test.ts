import { fromHex, StatusError, toHex } from "cardlet/apdu";
import { createCard } from "cardlet/card";
import fc from "fast-check";
import { Memory } from "../../../src/card/memory/memory.ts";
import { apdu, statusOf } from "../../support/cards.ts";
import { probe, SELECT } from "../probe.ts";

const SECOND = "00A4040006F00000000102";

async function selected(options = {}) {
  const card = createCard({ applets: [probe(), probe("F00000000102")], ...options });
  await apdu(card, SELECT);
  return card;
}

/** Each step is "command response". */
async function play(card, ...steps) {
  for (const step of steps) {
    const [command] = step.split(" ");
    expect(`${command} ${await apdu(card, command)}`).toBe(step);
  }
}

describe("reset", () => {
  test("the ATR names the card, and its check byte is right", () => {
    const atr = createCard().reset();
    expect(toHex(atr.slice(0, -1))).toBe("3B8980018057636172646C6574");
    expect(atr.slice(1).reduce((a, b) => a ^ b)).toBe(0);
  });

  test("it closes channels, selects the security domain and keeps only persistent memory", async () => {
    const card = await selected();
    await play(card, "8001000001AA 9000", "8003000001BB 9000", "0070000001 019000");
    card.reset();
    expect(await statusOf(card, "80CA00CF00")).toBe("9000");
    await play(
      card,
      "81CA00CF00 6881",
      `${SELECT} F000000001019000`,
      "80020000 00009000",
      "80040000 BBBB9000",
    );
  });
});

describe("SELECT", () => {
  test("a partial AID finds the first match, then each next one", async () => {
    await play(
      await selected(),
      "00A4040005F000000001 F000000001019000",
      "00A4040205F000000001 F000000001029000",
      "00A4040205F000000001 6D00",
    );
  });

  test("a whole AID wins over an earlier, longer one", async () => {
    await play(
      createCard({ applets: [probe(), probe("F000000001")] }),
      "00A4040005F000000001 F0000000019000",
    );
  });

  test("an unknown AID goes to the active applet, which stays selected", async () => {
    await play(createCard(), "00A4040005F0FFFFFFFF 6A82");
    await play(await selected(), "00A4040005F0FFFFFFFF 6D00", "80020000 00009000");
  });

  test("an applet that refuses leaves none selected", async () => {
    const select = () => {
      throw new StatusError(0x6985);
    };
    const card = createCard({ applets: [probe(undefined, { create: () => ({ select }) })] });
    await play(card, `${SELECT} 6999`, "80CA00CF00 6999");
  });

  test("an applet that fails to start does not use up the RAM of others", async () => {
    const create = ({ transient }) => [transient(8192, "reset"), transient(1, "reset")];
    const card = createCard({ applets: [probe(undefined, { create }), probe("F00000000102")] });
    await play(card, `${SELECT} 6999`, `${SECOND} F000000001029000`);
  });
});

describe("logical channels", () => {
  test("three can be opened, and a closed one is free again", async () => {
    await play(
      createCard(),
      "0070000001 019000",
      "00700003 9000",
      "0070000001 029000",
      "0070000001 6A81",
      "00708002 9000",
      "82CA00CF00 6881",
      "00708002 6200",
      "0070000001 029000",
    );
  });

  test("each wrong MANAGE CHANNEL has its status word", async () => {
    await play(
      createCard(),
      "00708000 6A81",
      "00700004 6A86",
      "00700000 6C01",
      "0470000001 6882",
      "0170000001 6881",
      "0070000101AA 6700",
    );
  });

  test("each has its own applet, and SELECT opens a closed one", async () => {
    await play(
      await selected(),
      "01A4040006F00000000102 F000000001029000",
      "8101000001AA 9000",
      "81020000 AAAA9000",
      "80020000 00009000",
    );
  });

  test("only a multiselectable applet is active on two at once", async () => {
    const again = "01A4040006F00000000101";
    await play(await selected(), `${again} 6985`);
    const card = await selected({ applets: [probe(undefined, { multiSelectable: true })] });
    await play(
      card,
      `${again} F000000001019000`,
      "8101000001AA 9000",
      "00708001 9000",
      "80020000 AAAA9000",
    );
  });
});

describe("memory", () => {
  test("deselection clears only what asked for it, and applets do not see each other's values", async () => {
    await play(
      await selected(),
      "8001000001AA 9000",
      "8003000001BB 9000",
      `${SECOND} F000000001029000`,
      "80040000 9000",
      `${SELECT} F000000001019000`,
      "80020000 AA009000",
    );
  });

  test("two cards share no memory [licel/jcardsim 208]", async () => {
    const applets = [probe()];
    const [one, two] = [await selected({ applets }), await selected({ applets })];
    await play(one, "8001000001AA 9000", "8003000001BB 9000");
    await play(two, "80020000 00009000", "80040000 9000");
    two.reset();
    await play(one, "80020000 AAAA9000");
  });

  test("a full card answers 6A84, and the transaction rolls back and frees its space", async () => {
    const card = await selected({
      capacity: 2048,
      applets: [probe(undefined, { longCommands: true })],
    });
    await play(card, "8005000001AA 9000");
    expect(await apdu(card, `80050000000400${"BB".repeat(1024)}`)).toBe("6A84");
    await play(card, "80040000 AAAA9000");
    expect(await apdu(card, `80050000000200${"BB".repeat(512)}`)).toBe("9000");
  });

  test("an inner transaction rolls back alone", () => {
    const memory = new Memory(new Map(), 100).area("x");
    const inner = () => {
      memory.write("a", fromHex("02"));
      throw new Error("no");
    };
    memory.transaction(() => {
      memory.write("a", fromHex("01"));
      expect(() => memory.transaction(inner)).toThrow("no");
    });
    expect(toHex(memory.read("a"))).toBe("01");
  });

  test.each([
    ["03", 0, "AAAA"],
    ["03", 1, "BBAA"],
    ["03", 2, "BBBB"],
    ["05", 0, "AAAA"],
    ["05", 1, "AAAA"],
    ["05", 2, "AAAA"],
    ["05", 3, "BBBB"],
  ])("INS %s with the power cut after %i writes leaves %s", async (ins, writes, left) => {
    const card = await selected();
    await apdu(card, "8003000001AA");
    card.cutPowerAfter(writes);
    for (const command of [`80${ins}000001BB`, SELECT]) {
      await expect(apdu(card, command)).rejects.toMatchObject({ code: "card-removed" });
    }
    card.reset();
    await apdu(card, SELECT);
    await play(card, `80040000 ${left}9000`);
  });
});

test("randomness differs between cards unless a seed is given [licel/jcardsim 139]", async () => {
  const draw = async (seed) => apdu(await selected({ seed }), "80060000");
  expect(await draw()).not.toBe(await draw());
  expect(await draw(0)).toBe(await draw(0));
  expect(await draw(0)).not.toBe(await draw(1));
});

test("chains and extended lengths are only for applets that take them", async () => {
  await play(await selected(), "9007000001AA 6884", "80070000000001AA 6700");
  const card = await selected({ applets: [probe(undefined, { longCommands: true })] });
  await play(
    card,
    "9007000001AA 9000",
    "8007000002BBCC01 AA6102",
    "00C0000002 BBCC9000",
    "00C0000002 6985",
    "9007000001AA 9000",
    "80020000 6883",
  );
});

test.each([
  ["throws", () => JSON.parse("{")],
  ["answers with a promise", () => Promise.resolve()],
  ["gives a status word of three bytes", () => ({ data: fromHex(""), sw: 0x19000 })],
])("an applet that %s gets 6F00, and onFault hears of it", async (_, process) => {
  const faults = [];
  const applets = [probe(undefined, { create: () => ({ process }) })];
  await play(await selected({ applets, onFault: (error) => faults.push(error) }), "80000000 6F00");
  expect(faults).toHaveLength(1);
});

test.each([
  [{ capacity: 1 }, /capacity/],
  [{ applets: [probe("F0")] }, /5 to 16 bytes/],
  [{ applets: [probe(), probe()] }, /two applets/],
  [{ securityDomain: { keyVersion: 0 } }, /keyVersion/],
  [{ securityDomain: { mode: "s4" } }, /s8 or s16/],
])("a bad option is refused by name (%#)", (options, message) => {
  expect(() => createCard(options)).toThrow(message);
});

test("any bytes get a status word, and no built-in applet faults", async () => {
  const byte = fc.nat(255);
  const often = (...values) => fc.oneof(fc.constantFrom(...values), byte);
  const shaped = fc
    .tuple(
      often(0, 1, 0x80, 0x84, 0x90),
      often(0xa4, 0x70, 0xc0, 0xca, 0x50, 0x82, 0xf2),
      often(0, 4),
      often(0, 2),
      fc.uint8Array({ maxLength: 40 }),
    )
    .map(([cla, ins, p1, p2, data]) => Uint8Array.of(cla, ins, p1, p2, data.length, ...data));
  const commands = fc.array(fc.oneof(fc.uint8Array(), shaped), { minLength: 30, maxLength: 60 });
  const property = fc.asyncProperty(fc.boolean(), commands, async (keyset, list) => {
    const faults = [];
    const card = createCard({ seed: 1, onFault: (error) => faults.push(error) });
    if (keyset) await apdu(card, "00A4040009F0636172646C657401");
    for (const bytes of list)
      expect(await statusOf(card, toHex(bytes))).toMatch(/^(9000|6[1-9A-E]..)$/);
    expect(faults).toEqual([]);
  });
  await fc.assert(property, { seed: 7816, numRuns: 100 });
});
