// The token loader: it ties a mobile ID applet to its home node.
import { selectCommand } from "../../apdu/command-sets/iso.ts";
import {
  isPin,
  KEY_LENGTH,
  MAX_PIN_LENGTH,
  MIN_PIN_LENGTH,
  MOBILE_ID_AID,
  MobileIdIns as Ins,
} from "../../apdu/command-sets/mobile-id.ts";
import { MAX_SHORT_LE } from "../../apdu/command.ts";
import { badResponse } from "../../apdu/response.ts";
import { isSmsAddress } from "../../apdu/toolkit/sms.ts";
import { StatusError, Sw } from "../../apdu/status.ts";
import type { Transport } from "../../apdu/transport.ts";
import { isPublicKey } from "../../crypto/p256.ts";
import { concat, utf8 } from "../../platform/bytes.ts";
import { badOption, CardletError } from "../../platform/errors.ts";
import { exchange, send } from "../send.ts";

export interface TokenSettings {
  /** 16 bytes that only the home node shares. Draw new ones for every loading. */
  readonly key: Uint8Array;
  /** Where replies go: up to 20 digits, after a `+` if the number is international. */
  readonly homeNumber: string;
  /** 4 to 8 digits. */
  readonly pin: string;
}

/**
 * Gives the public key that the card generated. Whatever the applet held is replaced, so this is
 * also the way on from a lost answer or a blocked PIN. `name` stands for the card in errors.
 */
export async function loadToken(
  transport: Transport,
  { key, homeNumber, pin }: TokenSettings,
  name = "the card",
): Promise<Uint8Array> {
  if (!(key instanceof Uint8Array) || key.length !== KEY_LENGTH) {
    throw badOption(`key must be a Uint8Array of ${KEY_LENGTH} bytes`);
  }
  if (typeof homeNumber !== "string" || !isSmsAddress(homeNumber)) {
    throw badOption("the home number must be 1 to 20 digits, with or without +");
  }
  if (typeof pin !== "string" || !isPin(pin)) {
    const message = `the PIN must be ${MIN_PIN_LENGTH} to ${MAX_PIN_LENGTH} digits`;
    throw new CardletError("bad-pin", message, { hint: "A phone's keypad takes only 0 to 9." });
  }
  await selectApplet(transport, name);
  const data = concat(key, homeNumber.length, utf8(homeNumber), pin.length, utf8(pin));
  const command = { cla: 0x80, ins: Ins.Load, data, le: MAX_SHORT_LE };
  const publicKey = await send(transport, command, "LOAD");
  if (!isPublicKey(publicKey)) throw badResponse("LOAD gave no public key on P-256");
  return publicKey;
}

/** The public key of the token that the card is now. Undefined if it has not been loaded. */
export async function loadedKey(
  transport: Transport,
  name = "the card",
): Promise<Uint8Array | undefined> {
  await selectApplet(transport, name);
  const { data, sw } = await exchange(transport, {
    cla: 0x80,
    ins: Ins.GetPublicKey,
    le: MAX_SHORT_LE,
  });
  if (sw === Sw.DataNotFound) return undefined;
  if (sw !== Sw.Ok) throw new StatusError(sw, "GET PUBLIC KEY");
  if (!isPublicKey(data)) throw badResponse("GET PUBLIC KEY gave no public key on P-256");
  return data;
}

async function selectApplet(transport: Transport, name: string): Promise<void> {
  const { sw } = await exchange(transport, selectCommand(MOBILE_ID_AID));
  if (sw === Sw.NotFound) {
    throw new CardletError("no-applet", `${name} has no mobile ID applet`, {
      hint: "Make a card that has one: cardlet card new FILE",
      sw,
    });
  }
  if (sw !== Sw.Ok) throw new StatusError(sw, "SELECT of the mobile ID applet");
}
