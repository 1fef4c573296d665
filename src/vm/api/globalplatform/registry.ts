// GPRegistryEntry, and who may change which life cycle. An entry holds its application's AID.
import {
  CardState,
  hasPrivilege,
  LifeCycle,
  Privilege,
  SECURITY_DOMAIN_AID,
} from "../../../apdu/command-sets/security-domain.ts";
import { Sw } from "../../../apdu/status.ts";
import { equal, NO_BYTES, readUint } from "../../../platform/bytes.ts";
import { SystemException } from "../../exceptions.ts";
import { type HeapObject, NULL } from "../../heap/object.ts";
import type { Machine } from "../../machine.ts";
import { asByte, bytesOf, writeBytes } from "../arrays.ts";
import { aidArgument } from "../framework/aid.ts";
import { isoException, onDomain } from "./refusals.ts";

export const callerOf = ({ owner }: Machine): Uint8Array => owner.aid ?? NO_BYTES;

const aidOf = (entry: HeapObject): Uint8Array => bytesOf(entry.reference(0));

function find(vm: Machine, aid: Uint8Array): { state: number; privileges: Uint8Array } {
  const found = vm.card.domain.registry.find(aid);
  if (found === undefined) throw SystemException.ILLEGAL_USE.because("the application is deleted");
  // INSTALL makes it selectable only after `install` has returned.
  const installing =
    vm.activity.installing === true && equal(aid, vm.activity.applet.aid ?? NO_BYTES);
  return { ...found, state: installing ? LifeCycle.Installed : readUint(found.lifeCycle) };
}

export function stateOf(vm: Machine, aid: Uint8Array): number {
  return find(vm, aid).state;
}

export function callerHas(vm: Machine, privilege: number): boolean {
  const privileges = vm.card.domain.registry.find(callerOf(vm))?.privileges;
  return hasPrivilege(privileges ?? NO_BYTES, privilege);
}

export function setState(vm: Machine, aid: Uint8Array, wanted: number): boolean {
  const state = wanted & 0xff;
  return mayChange(vm, aid, state) && vm.card.domain.registry.changeState(aid, state);
}

function mayChange(vm: Machine, aid: Uint8Array, wanted: number): boolean {
  // 5.1.1: an application can lock or terminate the card, and the other steps are the domain's.
  if (equal(aid, SECURITY_DOMAIN_AID)) {
    if (wanted === CardState.Locked) return callerHas(vm, Privilege.CardLock);
    return wanted === CardState.Terminated && callerHas(vm, Privilege.CardTerminate);
  }
  const [state, itself] = [stateOf(vm, aid), equal(aid, callerOf(vm))];
  // No application unlocks itself.
  if (state >= LifeCycle.Locked) return !itself && callerHas(vm, Privilege.GlobalLock);
  if (itself) return state !== LifeCycle.Installed;
  return wanted >= LifeCycle.Locked && callerHas(vm, Privilege.GlobalLock);
}

export function getRegistryEntry(vm: Machine, wanted: HeapObject): HeapObject {
  const aid = wanted.isNull ? callerOf(vm) : aidArgument(vm, wanted);
  const allowed = equal(aid, callerOf(vm)) || callerHas(vm, Privilege.GlobalRegistry);
  return allowed && vm.card.isInstalled(aid) ? vm.aidObject(aid, "RegistryEntry") : NULL;
}

/** It takes the Global Service privilege, which the card gives to no application. */
function refuseService(): never {
  throw isoException(Sw.ConditionsNotSatisfied);
}

export const registryEntry = onDomain({
  "0 deregisterService(S)V": refuseService,
  "1 getAID()LAID;": (vm, self: HeapObject) => vm.aidObject(aidOf(self)),
  "2 getPrivileges([BS)S": (vm, self: HeapObject, target: HeapObject, offset: number) =>
    offset + writeBytes(vm, target, offset, find(vm, aidOf(self)).privileges),
  "3 getState()B": (vm, self: HeapObject) => asByte(stateOf(vm, aidOf(self))),
  "4 isAssociated(LAID;)Z": (vm, _: HeapObject, domain: HeapObject) =>
    !domain.isNull && equal(aidArgument(vm, domain), SECURITY_DOMAIN_AID),
  "5 isPrivileged(B)Z": (vm, self: HeapObject, privilege: number) =>
    hasPrivilege(find(vm, aidOf(self)).privileges, privilege),
  "6 registerService(S)V": refuseService,
  "7 setState(B)Z": (vm, self: HeapObject, state: number) => setState(vm, aidOf(self), state),
});
