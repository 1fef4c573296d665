import { encodeCommand, fromHex, parseCommand, toHex } from "cardlet/apdu";
import { createCard } from "cardlet/card";
import { openSecureChannel, testKeys } from "cardlet/host";
import { deriveScp03Secrets, Scp03Session } from "../../../src/apdu/scp03.ts";
import { kdf } from "../../../src/crypto/kdf.ts";
import { apdu, statusOf } from "../../support/cards.ts";

const GET_STATUS = "80F28002024F0000";
const INITIALIZE = `8050000008${"00".repeat(8)}00`;
const keys = testKeys();

/** A host that has sent INITIALIZE UPDATE, and leaves the sending of the rest to the test. */
async function initialized(card = createCard()) {
  const challenge = fromHex(await apdu(card, INITIALIZE)).subarray(13, 21);
  const secrets = deriveScp03Secrets(keys, new Uint8Array(8), challenge);
  const session = new Scp03Session(secrets);
  const wrap = (hex) => toHex(encodeCommand(session.wrapCommand(parseCommand(fromHex(hex)))));
  return { card, wrap, cryptogram: toHex(secrets.hostCryptogram) };
}

async function authenticated() {
  const { card, wrap, cryptogram } = await initialized();
  const authenticate = wrap(`8082010008${cryptogram}`);
  expect(await apdu(card, authenticate)).toBe("9000");
  const last = wrap(GET_STATUS);
  expect(await statusOf(card, last)).toBe("9000");
  return { card, wrap, last, authenticate };
}

test.each([
  ["a bad MAC", `84F280020A4F00${"00".repeat(8)}`],
  ["a short MAC", "84F28002024F00"],
  ["a command without a MAC", GET_STATUS],
  ["a replay", undefined],
])("%s ends the session, and a new one can be opened", async (_, command) => {
  const { card, wrap, last } = await authenticated();
  expect(await apdu(card, command ?? last)).toBe("6982");
  expect(await apdu(card, "80CA006600")).toBe("6982");
  expect(await apdu(card, wrap(GET_STATUS))).toBe("6982");
  expect(await statusOf(await openSecureChannel(card, { keys }), GET_STATUS)).toBe("9000");
});

test.each([
  ["a reset", (card) => card.reset()],
  ["a new selection", (card) => apdu(card, "00A4040008A00000015100000000")],
  ["INITIALIZE UPDATE", (card) => apdu(card, INITIALIZE)],
])("%s ends the session", async (_, end) => {
  const { card, wrap } = await authenticated();
  await end(card);
  expect(await apdu(card, wrap(GET_STATUS))).toBe("6982");
});

test("a recorded handshake opens no second session", async () => {
  const { card, authenticate } = await authenticated();
  expect(await apdu(card, authenticate)).toBe("6985");
  await apdu(card, INITIALIZE);
  expect(await apdu(card, authenticate)).toBe("6982");
});

test.each([
  ["a wrong cryptogram", "6300", ({ wrap }) => wrap(`8082000008${"00".repeat(8)}`)],
  ["an unknown level", "6A86", ({ wrap, cryptogram }) => wrap(`8082020008${cryptogram}`)],
  ["a wrong length", "6700", ({ wrap }) => wrap("808200000100")],
  ["no MAC", "6982", ({ cryptogram }) => `8082000008${cryptogram}`],
])("EXTERNAL AUTHENTICATE with %s gets %s, and no second try", async (_, sw, build) => {
  const host = await initialized();
  const command = build(host);
  expect(await apdu(host.card, command)).toBe(sw);
  expect(await apdu(host.card, command)).toBe("6985");
  expect(await apdu(host.card, GET_STATUS)).toBe("6982");
});

test("a pseudo-random challenge comes from a counter that survives a reset", async () => {
  const card = createCard({ securityDomain: { challenge: "pseudo-random" } });
  for (const counter of ["000001", "000002"]) {
    const challenge = toHex(kdf(keys.enc, 0x02, fromHex(`${counter}A000000151000000`), 8));
    expect(await apdu(card, INITIALIZE)).toMatch(
      new RegExp(`^.{20}FF0370${challenge}.{16}${counter}9000$`),
    );
    card.reset();
  }
});
