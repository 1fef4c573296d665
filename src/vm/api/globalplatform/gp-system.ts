// GPSystem: an applet's way to the registry, the secure channel and the CVM.
import {
  CardState,
  Privilege,
  SECURITY_DOMAIN_AID,
} from "../../../apdu/command-sets/security-domain.ts";
import { Sw } from "../../../apdu/status.ts";
import { type HeapObject, NULL } from "../../heap/object.ts";
import type { ApiClass } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { asByte, readBytes, writeBytes } from "../arrays.ts";
import { nothing } from "../java-lang/package.ts";
import { isoException, onDomain } from "./refusals.ts";
import { callerHas, callerOf, getRegistryEntry, setState, stateOf } from "./registry.ts";

const CVM_GLOBAL_PIN = 0x11;
const CARD_INFO_ATR_HISTORICAL_BYTES = 0x80;
const MAX_HISTORICAL_BYTES = 15;

function setHistoricalBytes(
  vm: Machine,
  source: HeapObject,
  offset: number,
  length: number,
): boolean {
  if (length < 0 || length > MAX_HISTORICAL_BYTES || !callerHas(vm, Privilege.CardReset))
    return false;
  vm.card.domain.historicalBytes = readBytes(vm, source, offset, length);
  return true;
}

function cardInfo({ card: { domain } }: Machine, info: number): Uint8Array {
  if (info === CARD_INFO_ATR_HISTORICAL_BYTES) return domain.historicalBytes;
  const value = domain.dataObject(info & 0xffff);
  if (value !== undefined) return value;
  const [first, last] = [(info >> 8) & 0xff, info & 0xff];
  const isTag =
    first === 0 ? last !== 0 && (last & 0x1f) !== 0x1f : (first & 0x1f) === 0x1f && last < 0x80;
  throw isoException(isTag ? Sw.DataNotFound : Sw.WrongData);
}

export const gpSystem: ApiClass = {
  token: 3,
  name: "GPSystem",
  statics: onDomain({
    "0 <init>()V": nothing,
    "1 getCardContentState()B": (vm) => asByte(stateOf(vm, callerOf(vm))),
    "2 getCardState()B": ({ card }) => asByte(card.domain.registry.cardState),
    "3 getCVM(B)LCVM;": (vm, identifier: number) =>
      identifier === CVM_GLOBAL_PIN ? vm.aidObject(SECURITY_DOMAIN_AID, "GlobalPin") : NULL,
    "4 getSecureChannel()LSecureChannel;": (vm) =>
      vm.aidObject(SECURITY_DOMAIN_AID, "DomainChannel"),
    "5 lockCard()Z": (vm) => setState(vm, SECURITY_DOMAIN_AID, CardState.Locked),
    "6 terminateCard()Z": (vm) => setState(vm, SECURITY_DOMAIN_AID, CardState.Terminated),
    "7 setATRHistBytes([BSB)Z": setHistoricalBytes,
    "8 setCardContentState(B)Z": (vm, state: number) => setState(vm, callerOf(vm), state),
    "9 getRegistryEntry(LAID;)LGPRegistryEntry;": getRegistryEntry,
    // No application has the Global Service privilege, so there is none to find.
    "10 getService(LAID;S)LGlobalService;": () => NULL,
    "11 getCardInfo([BSS)S": (vm, target: HeapObject, offset: number, info: number) =>
      offset + writeBytes(vm, target, offset, cardInfo(vm, info)),
    "12 getCardInfoLength(S)S": (vm, info: number) => cardInfo(vm, info).length,
  }),
};
