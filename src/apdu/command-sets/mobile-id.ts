// The mobile ID applet's own commands and limits; its other commands are those of ../toolkit.ts.
import { concat, fromHex } from "../../platform/bytes.ts";
import { ToolkitIns } from "../toolkit/messages.ts";

/** "cardmid": no AID of the token's package starts with it, nor it with one of those. */
export const MOBILE_ID_PACKAGE_AID = fromHex("F0636172646D6964");
export const MOBILE_ID_AID = concat(MOBILE_ID_PACKAGE_AID, 0x01);

export const MobileIdIns = { ...ToolkitIns, Load: 0x30, GetPublicKey: 0x32 } as const;

/** Of the AES key that the token shares with its home node. */
export const KEY_LENGTH = 16;
export const PIN_TRIES = 3;
export const MIN_PIN_LENGTH = 4;
export const MAX_PIN_LENGTH = 8;

export function isPin(text: string): boolean {
  return /^\d*$/.test(text) && text.length >= MIN_PIN_LENGTH && text.length <= MAX_PIN_LENGTH;
}
