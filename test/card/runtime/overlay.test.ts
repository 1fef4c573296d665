import { fromHex, toHex } from "cardlet/apdu";
import { overlay } from "../../../src/card/runtime/overlay.ts";
import { apdu, recording } from "../../support/cards.ts";
import { agree, envelope, loadedCard, PROFILE, request } from "../../support/mobile-id.ts";

const OTHER_SMS = envelope(fromHex("027000"));
const SIM_COMMAND = "D00E8103012100820281028D03044869";
const SIM_RESPONSE = "801400000C810301210082028281830100";

/** A SIM that shows "Hi" after each SMS, and echoes the header of what it does not know. */
function chattySim() {
  const answers = { 10: "9000", C2: "9110", 12: `${SIM_COMMAND}9000`, 14: "9000" };
  const answer = (hex) => answers[hex.slice(2, 4)] ?? `${hex.slice(0, 8)}9000`;
  return recording({ transmit: async (command) => fromHex(answer(toHex(command))) });
}

async function phone(sim = chattySim()) {
  const { card } = await loadedCard();
  card.reset();
  const both = overlay(card, sim);
  expect(await apdu(both, PROFILE)).toBe("9000");
  return { card, sim, both };
}

test("a request is signed without SELECT, and the SIM sees none of it", async () => {
  const { both, sim } = await phone();
  expect(await agree(both, await apdu(both, request(1)))).toMatchObject({
    reply: { outcome: "signed" },
    sw: 0x9000,
  });
  expect(await apdu(both, request(1))).toBe("9000");
  expect(sim.log.map(({ command }) => command)).toEqual([PROFILE]);
});

test.each([
  ["SELECT of a file", "00A40004023F00"],
  ["SELECT of the applet", "00A4040009F0636172646D696401"],
  ["LOAD", "8030000001FF"],
  ["another SMS", OTHER_SMS],
  ["a menu selection", "80C2000009D30782020181900101"],
  ["a broken envelope", "80C2000002D17F"],
  ["bytes that are no command", "80C2"],
])("%s reaches the SIM as it is, and never the card", async (_, command) => {
  const [card, sim] = [recording((await loadedCard()).card), chattySim()];
  const response = await apdu(overlay(card, sim), command);
  expect(sim.log).toEqual([{ command, response }]);
  expect(card.log).toEqual([]);
});

test("the SIM's own session passes through, and a request waits for its end", async () => {
  const { both } = await phone();
  expect(await apdu(both, OTHER_SMS)).toBe("9110");
  expect(await apdu(both, request(1))).toBe("9300");
  expect(await apdu(both, "8012000010")).toBe(`${SIM_COMMAND}9000`);
  expect(await apdu(both, request(1))).toBe("9300");
  expect(await apdu(both, SIM_RESPONSE)).toBe("9000");
  expect((await agree(both, await apdu(both, request(1)))).reply.outcome).toBe("signed");
});

test("a session that the SIM asks for during the applet's comes after it", async () => {
  const { both } = await phone();
  const announced = await apdu(both, request(1));
  expect(await apdu(both, OTHER_SMS)).toBe(announced);
  expect(await apdu(both, "00B0000001")).toBe(`00B00000${announced}`);
  expect(await apdu(both, request(2))).toBe("9300");
  const { texts, reply } = await agree(both, announced);
  expect([reply.outcome, texts.at(-1)]).toEqual(["signed", "Hi"]);
});

test("a command out of turn does not hand the applet's session to the SIM", async () => {
  const { both, sim } = await phone();
  const announced = await apdu(both, request(1));
  expect(await apdu(both, SIM_RESPONSE)).toBe("6985");
  expect((await agree(both, announced)).reply.outcome).toBe("signed");
  expect(sim.log).toHaveLength(1);
});

test("it works in front of a SIM without a toolkit, and in the GSM class", async () => {
  const { both } = await phone({ transmit: async () => fromHex("6D00") });
  const gsm = { transmit: (command) => both.transmit(command.with(0, 0xa0)) };
  expect((await agree(gsm, await apdu(gsm, request(1)))).reply.outcome).toBe("signed");
});

test("without the applet, a request is the SIM's", async () => {
  const both = overlay({ transmit: async () => fromHex("6A82") }, chattySim());
  expect(await apdu(both, request(1))).toBe("9110");
});

test("after a reset of the card or the handset in mid-session, the next request works", async () => {
  const { both, card } = await phone();
  await apdu(both, request(1));
  card.reset();
  expect(await apdu(both, "801200000E")).not.toMatch(/9000$/);
  expect(await apdu(both, request(2))).toMatch(/^91/);
  await apdu(both, PROFILE);
  expect((await agree(both, await apdu(both, request(3)))).reply.outcome).toBe("signed");
});
