// A loaded token, and the least of a handset: enough to test the card's side by itself.
import { toHex } from "cardlet/apdu";
import { createCard } from "cardlet/card";
import { exchange } from "cardlet/host";
import { decodeReply, encodeRequest } from "../../src/apdu/command-sets/mobile-id-messages.ts";
import { encodeDeliver, parseSubmit } from "../../src/apdu/toolkit/sms.ts";
import {
  CommandType,
  encodeSmsDownload,
  encodeTerminalResponse,
  parseProactive,
} from "../../src/apdu/toolkit/messages.ts";
import { loadToken } from "../../src/host/clients/mobile-id.ts";

export const SETTINGS = {
  key: new Uint8Array(16).fill(7),
  homeNumber: "+35699000001",
  pin: "2468",
};
export const SIGN_IN = { transaction: new Uint8Array(8).fill(1), node: "Malta", service: "Bank" };
export const PROFILE = "801000000403011702";

export async function loadedCard(card = createCard()) {
  return { card, publicKey: await loadToken(card, SETTINGS) };
}

/** The ENVELOPE, in hex, that brings an SMS with this data. */
export function envelope(data) {
  const download = encodeSmsDownload(encodeDeliver({ address: SETTINGS.homeNumber, data }));
  return `80C20000${toHex(Uint8Array.of(download.length, ...download))}`;
}

export function request(counter, names = {}) {
  return envelope(encodeRequest(SETTINGS.key, { ...SIGN_IN, ...names, counter }));
}

/** Agrees to all from the status word `91xx` on, until the reply has been sent and any notice shown. */
export async function agree(
  transport,
  announced,
  { pin = SETTINGS.pin, network = 0x00, results = {} } = {},
) {
  const seen = { texts: [], sw: Number(`0x${announced}`) };
  while (seen.sw >> 8 === 0x91) {
    const fetched = await exchange(transport, { cla: 0x80, ins: 0x12, le: seen.sw & 0xff });
    const { number, type, qualifier, text, tpdu } = parseProactive(fetched.data);
    if (text) seen.texts.push(text);
    if (tpdu) seen.reply = decodeReply(SETTINGS.key, (seen.sms = parseSubmit(tpdu).data));
    const answer = {
      [CommandType.GetInput]: { text: pin },
      [CommandType.GetInkey]: { yes: true },
      [CommandType.SendShortMessage]: { result: network },
    }[type];
    const outcome = type in results ? { result: results[type] } : { result: 0x00, ...answer };
    const data = encodeTerminalResponse({ number, type, qualifier, ...outcome });
    seen.sw = (await exchange(transport, { cla: 0x80, ins: 0x14, data })).sw;
  }
  return seen;
}
