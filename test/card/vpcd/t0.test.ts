import { fromHex, toHex } from "cardlet/apdu";
import { atrFor } from "../../../src/card/vpcd/atr.ts";
import { T0 } from "../../../src/card/vpcd/t0.ts";
import { apdu } from "../../support/cards.ts";

/** A card that gives `responses` in turn, and then `6985`. */
function scripted(...responses) {
  const seen = [];
  const t0 = new T0((command) => (seen.push(toHex(command)), fromHex(responses.shift() ?? "6985")));
  async function send(...commands) {
    const answers = [];
    for (const command of commands) answers.push(await apdu(t0, command));
    return answers;
  }
  return { t0, seen, send };
}

test.each(["", "00", "01"])("a command with data and Le '%s' gets 61xx, never data", async (le) => {
  const { seen, send } = scripted("AABBCC9000");
  expect(await send(`800100000155${le}`, "00C0000003")).toEqual(["6103", "AABBCC9000"]);
  expect(seen).toEqual(["80010000015500"]);
});

test.each([
  ["E0", "00", "AA9000"],
  ["E0", "E0", "AA9000"],
  ["E0", "40", "AA9000"],
  ["E0", "01", "6985"],
  ["81", "00", "6985"],
])(
  "after a command of class %s, GET RESPONSE of class %s gets %s",
  async (first, second, answer) => {
    const { send } = scripted("AA9000");
    expect(await send(`${first}0100000155`, `${second}C0000001`)).toEqual(["6101", answer]);
  },
);

test("too large an Le gets 6Cxx, and the repeated command does not run twice", async () => {
  const { seen, send } = scripted("AABB9000");
  expect(await send("80CA000000", "80CA000002")).toEqual(["6C02", "AABB9000"]);
  expect(seen).toHaveLength(1);
});

test("GET RESPONSE hands out pieces, corrects its Le, and ends with the status", async () => {
  const { send } = scripted("AABBCC6310");
  const answers = await send(
    "800100000155",
    "00C0000001",
    "00C0000000",
    "00C0000002",
    "00C0000002",
  );
  expect(answers).toEqual(["6103", "AA6102", "6C02", "BBCC6310", "6985"]);
});

test("256 bytes are announced as 6100, and the card's own chain goes on after them", async () => {
  const block = "11".repeat(256);
  const { send } = scripted(`${block}6101`, "229000");
  const answers = await send("800100000155", "00C0000000", "00C0000001");
  expect(answers).toEqual(["6100", `${block}6101`, "229000"]);
});

test.each(["80CA000101", "01C0000001", "00C0010001"])("%s drops what waits", async (other) => {
  const { send } = scripted("AA9000");
  expect(await send("80CA000000", other, "00C0000001")).toEqual(["6C01", "6985", "6985"]);
});

test("a reset drops what waits", async () => {
  const { t0, send } = scripted("AA9000");
  await send("800100000155");
  t0.reset();
  expect(await send("00C0000001")).toEqual(["6985"]);
});

test("extended lengths and malformed commands never reach the card", async () => {
  const { seen, send } = scripted();
  expect(await send("00B00000000100", "00B0", "00D600000301")).toEqual(["6700", "6700", "6700"]);
  expect(seen).toEqual([]);
});

test.each(["3B024142", "3B828001414200", "3BF21300008131FE454142E9"])(
  "the ATR made from %s offers one protocol, and keeps the historical bytes",
  (atr) => {
    expect(toHex(atrFor("t0", fromHex(atr)))).toBe("3B024142");
    expect(toHex(atrFor("t1", fromHex(atr)))).toBe("3B8201414280");
  },
);
