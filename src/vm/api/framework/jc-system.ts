// JCSystem: transactions, transient arrays, memory, and sharing between applets.
import { equal, toHex } from "../../../platform/bytes.ts";
import { NEGATIVE_SIZE, SystemException } from "../../exceptions.ts";
import { ensureNotBusy } from "../../firewall.ts";
import {
  blankObject,
  Clear,
  type HeapObject,
  NULL,
  type Owner,
  RUNTIME,
} from "../../heap/object.ts";
import type { ApiClass, Native } from "../../link/api.ts";
import { ARRAY_OF, type JavaType, OBJECT, Shape } from "../../link/types.ts";
import type { Machine } from "../../machine.ts";
import { checkRange, readBytes } from "../arrays.ts";
import { aidArgument } from "./aid.ts";
import { AppletMethod } from "./applet.ts";

const VERSION = 0x0305;
const MAX_SHORT = 0x7fff;
/** Of a look into the card's registry. */
const LOOKUP_WORK = 20_000;
/** Of finding a Java applet by its AID. */
const AID_WORK = 2000;
const NO_DELETION = SystemException.ILLEGAL_USE.because(
  "the card's profile has no object deletion",
);

/** In the order of the ARRAY_TYPE constants, from 1. */
const ARRAY_TYPES = [ARRAY_OF.boolean, ARRAY_OF.byte, ARRAY_OF.short, ARRAY_OF.int, OBJECT.array];

/** `event` is CLEAR_ON_RESET or CLEAR_ON_DESELECT. */
export function makeTransient(
  vm: Machine,
  type: JavaType,
  length: number,
  event: number,
): HeapObject {
  if (length < 0) throw NEGATIVE_SIZE;
  if (event !== Clear.OnReset && event !== Clear.OnDeselect) throw SystemException.ILLEGAL_VALUE;
  if (event === Clear.OnDeselect && vm.context !== vm.activity.applet.context) {
    throw SystemException.ILLEGAL_TRANSIENT;
  }
  return vm.create(type, length, event);
}

function transientMaker(type: JavaType): Native {
  return (vm, length: number, event: number) => makeTransient(vm, type, length, event);
}

function makeGlobalArray(vm: Machine, code: number, length: number): HeapObject {
  const type = ARRAY_TYPES[code - 1];
  if (length < 0) throw NEGATIVE_SIZE;
  if (type === undefined) throw SystemException.ILLEGAL_VALUE;
  vm.spend(500 + 8 * length);
  return vm.heap.borrow(blankObject(type, RUNTIME, Clear.OnReset, length));
}

function availableMemory({ card }: Machine, type: number): number {
  if (type < Clear.Never || type > Clear.OnDeselect) throw SystemException.ILLEGAL_VALUE;
  return Math.max(0, type === Clear.Never ? card.memory.free : card.ram.free);
}

/** An applet has no AID until it has registered. */
function aidOf(vm: Machine, { aid }: Owner): HeapObject {
  vm.spend(AID_WORK);
  return aid !== undefined && vm.applets.has(toHex(aid)) ? vm.aidObject(aid) : NULL;
}

function lookupAid(vm: Machine, source: HeapObject, offset: number, length: number): HeapObject {
  const aid = readBytes(vm, source, offset, length);
  vm.spend(LOOKUP_WORK);
  const { installing, applet } = vm.activity;
  if (installing === true && applet.aid && equal(aid, applet.aid)) return aidOf(vm, applet);
  return vm.card.isInstalled(aid) ? vm.aidObject(aid) : NULL;
}

/** 6.2.7.2. */
function getShareable(vm: Machine, serverAid: HeapObject, parameter: number): HeapObject {
  const client = aidOf(vm, vm.owner);
  const server = serverAid.isNull ? undefined : vm.applets.get(toHex(aidArgument(vm, serverAid)));
  if (client.isNull || server === undefined) return NULL;
  ensureNotBusy(vm, server.owner.context, server);
  const method = server.type.findMethod(AppletMethod.GetShareable);
  try {
    // It is the runtime that calls, so the client is not the server's previous context.
    const ask = (): unknown => vm.call(server.owner, method, "a", server, client, parameter);
    return vm.as(RUNTIME, ask) as HeapObject;
  } catch (error) {
    vm.caught(error);
    return NULL;
  }
}

function isAppletActive(vm: Machine, object: HeapObject): boolean {
  if (object.isNull) return false;
  const aid = aidArgument(vm, object);
  vm.spend(AID_WORK);
  return (
    vm.applets.get(toHex(aid))?.owner === vm.activity.applet ||
    [...vm.card.channels.values()].some((active) => active !== undefined && equal(active.aid, aid))
  );
}

function deletesObjects({ card }: Machine): boolean {
  return card.profile?.objectDeletion ?? true;
}

export const jcSystem: ApiClass = {
  token: 8,
  name: "JCSystem",
  statics: {
    "0 abortTransaction()V": ({ heap }) => heap.abort(),
    "1 beginTransaction()V": ({ heap }) => heap.begin(),
    "2 commitTransaction()V": ({ heap }) => heap.commit(),
    "3 getAID()LAID;": (vm) => aidOf(vm, vm.owner),
    "4 getAppletShareableInterfaceObject(LAID;B)LShareable;": getShareable,
    "5 getMaxCommitCapacity()S": ({ heap }) => heap.commitCapacity,
    "6 getPreviousContextAID()LAID;": (vm) => aidOf(vm, vm.previous),
    "7 getTransactionDepth()B": ({ heap }) => heap.inTransaction,
    "8 getUnusedCommitCapacity()S": ({ heap }) => heap.unusedCapacity,
    "9 getVersion()S": ({ card }) => card.profile?.version ?? VERSION,
    "10 isTransient(LObject;)B": (_, object: HeapObject) =>
      object.isNull || object.type.shape === Shape.Instance ? Clear.Never : object.clear,
    "11 lookupAID([BSB)LAID;": lookupAid,
    "12 makeTransientBooleanArray(SB)[Z": transientMaker(ARRAY_OF.boolean),
    "13 makeTransientByteArray(SB)[B": transientMaker(ARRAY_OF.byte),
    "14 makeTransientObjectArray(SB)[LObject;": transientMaker(OBJECT.array),
    "15 makeTransientShortArray(SB)[S": transientMaker(ARRAY_OF.short),
    "16 getAvailableMemory(B)S": (vm, type: number) =>
      Math.min(availableMemory(vm, type), MAX_SHORT),
    "17 isObjectDeletionSupported()Z": deletesObjects,
    "18 requestObjectDeletion()V"(vm) {
      if (!deletesObjects(vm)) throw NO_DELETION;
      vm.deletionRequested = true;
    },
    "19 getAssignedChannel()B": ({ activity }) => activity.channel,
    "20 isAppletActive(LAID;)Z": isAppletActive,
    "21 makeGlobalArray(BS)LObject;": makeGlobalArray,
    "22 getAvailableMemory([SSB)V"(vm, target: HeapObject, offset: number, type: number) {
      const bytes = availableMemory(vm, type);
      checkRange(vm, target, offset, 2, Shape.Shorts);
      vm.heap.setAll(target, offset, [bytes >> 16, bytes]);
    },
    "23 makeArrayView(LObject;SSSLShareable;)LObject;": "lacking",
    "24 isArrayView(LObject;)Z": "lacking",
    "25 getAttributes(LObject;)S": "lacking",
    "26 makeBooleanArrayView([ZSSSLShareable;)[Z": "lacking",
    "27 makeByteArrayView([BSSSLShareable;)[B": "lacking",
    "28 makeShortArrayView([SSSSLShareable;)[S": "lacking",
    "29 getAvailableMemory([BSB)V": "lacking",
  },
};
