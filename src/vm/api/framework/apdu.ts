// APDU. Its state is the machine's Exchange.
import { type ClassByte, isValidClass, parseClass } from "../../../apdu/class-byte.ts";
import { SECURITY } from "../../exceptions.ts";
import { BLOCK_SIZES, type Exchange } from "../../exchange.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { ApiClass } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { readBytes } from "../arrays.ts";

function exchange({ activity }: Machine): Exchange {
  if (activity.exchange === undefined) throw SECURITY.because("there is an APDU only in process");
  return activity.exchange;
}

/** Only the selected applet's context may ask for the APDU. Another can be handed it. */
function current(vm: Machine, object: HeapObject): HeapObject {
  exchange(vm);
  if (vm.context === vm.activity.applet.context) return object;
  throw SECURITY.because("only the selected applet's package may ask for the current APDU");
}

/** What a class byte says. An invalid one has no channel, chaining or secure messaging. */
export function classOf(cla: number): ClassByte {
  return parseClass(isValidClass(cla) ? cla : cla & 0x80);
}

const commandClass = (vm: Machine): ClassByte => classOf(exchange(vm).command.cla);

export const apdu: ApiClass = {
  token: 10,
  name: "APDU",
  statics: {
    "0 getInBlockSize()S": ({ card }) => BLOCK_SIZES[card.protocol].in,
    "1 getOutBlockSize()S": ({ card }) => BLOCK_SIZES[card.protocol].out,
    "2 getProtocol()B": ({ card }) => (card.protocol === "t0" ? 0 : 1),
    "3 waitExtension()V": ({ activity }) => activity.exchange?.waitExtension(),
    "4 getCurrentAPDU()LAPDU;": (vm) => current(vm, vm.temporary("APDU")),
    "5 getCurrentAPDUBuffer()[B": (vm) => current(vm, vm.buffer),
    "6 getCLAChannel()B": ({ activity }) => activity.origin,
  },
  methods: {
    "1 getBuffer()[B": (vm) => vm.buffer,
    "2 getNAD()B": () => 0,
    "3 receiveBytes(S)S": (vm, _: HeapObject, offset: number) => exchange(vm).receive(offset),
    "4 sendBytes(SS)V": (vm, _: HeapObject, offset: number, length: number) =>
      exchange(vm).sendBuffer(offset, length),
    "5 sendBytesLong([BSS)V": (
      vm,
      _: HeapObject,
      source: HeapObject,
      offset: number,
      length: number,
    ) => exchange(vm).send(readBytes(vm, source, offset, length)),
    "6 setIncomingAndReceive()S": (vm) => exchange(vm).setIncomingAndReceive(),
    "7 setOutgoing()S": (vm) => exchange(vm).setOutgoing(false),
    "8 setOutgoingAndSend(SS)V": (vm, _: HeapObject, offset: number, length: number) =>
      exchange(vm).setOutgoingAndSend(offset, length),
    "9 setOutgoingLength(S)V": (vm, _: HeapObject, length: number) =>
      exchange(vm).setOutgoingLength(length),
    "10 setOutgoingNoChaining()S": (vm) => exchange(vm).setOutgoing(true),
    "11 getCurrentState()B": (vm) => exchange(vm).state,
    "12 isCommandChainingCLA()Z": (vm) => commandClass(vm).chained,
    "13 isSecureMessagingCLA()Z": (vm) => commandClass(vm).secureMessaging,
    "14 isISOInterindustryCLA()Z": (vm) => !commandClass(vm).proprietary,
    "15 getIncomingLength()S": (vm) => exchange(vm).incomingLength,
    "16 getOffsetCdata()S": (vm) => exchange(vm).dataOffset,
    "17 isValidCLA()Z": (vm) => isValidClass(exchange(vm).command.cla),
    "18 getLogicalChannelEncoding()B": "lacking",
  },
};
