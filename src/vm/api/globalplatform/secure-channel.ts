// SecureChannel: the security domain's SCP03 with its keys, on the bytes in an applet's buffer.
import { parseClass } from "../../../apdu/class-byte.ts";
import { isHandshake } from "../../../apdu/command-sets/security-domain.ts";
import { type Command, encodeCommand, tryParseCommand } from "../../../apdu/command.ts";
import { Sw } from "../../../apdu/status.ts";
import { AesKey, BLOCK, ZERO_BLOCK } from "../../../crypto/aes.ts";
import { concat, NO_BYTES, readUint, toHex } from "../../../platform/bytes.ts";
import type { SecureChannelPort } from "../../card-port.ts";
import { NULL_POINTER, OUT_OF_BOUNDS, SECURITY } from "../../exceptions.ts";
import type { HeapObject } from "../../heap/object.ts";
import type { Native } from "../../link/api.ts";
import type { Machine } from "../../machine.ts";
import { asByte, bytesOf, readBytes, writeBytes } from "../arrays.ts";
import { isoException, onDomain } from "./refusals.ts";

const AUTHENTICATED = 0x80;
const OFFSET_CDATA = 5;
/** APDU.STATE_INITIAL. */
const NOTHING_RECEIVED = 0;
/** The cost of a handshake's key derivations, and of a byte through AES. */
const [HANDSHAKE_WORK, BYTE_WORK] = [100_000, 100];

function channelOf({ activity, applets, card, context }: Machine): SecureChannelPort {
  const { applet, channel, secureChannel } = activity;
  const { aid = NO_BYTES } = applet;
  if (context === applet.context) return card.domain.secureChannel(channel, aid);
  if (secureChannel && context === applets.get(toHex(aid))?.owner.context) return secureChannel;
  throw SECURITY.because(
    "a secure channel serves only the applet that is selected or being personalized",
  );
}

/** A command as an applet gets it. Without data it still has an Lc, of zero. */
export function withoutLe(command: Command): Uint8Array {
  const bytes = encodeCommand({ ...command, le: undefined });
  return command.data.length > 0 ? bytes : concat(bytes, new Uint8Array(command.extended ? 3 : 1));
}

function parse(bytes: Uint8Array): Command {
  const command = tryParseCommand(bytes);
  if (command === undefined) throw isoException(Sw.WrongLength);
  return command;
}

function ensureHandshake([cla = 0, ins = 0]: Uint8Array): void {
  if (!parseClass(cla).proprietary) throw isoException(Sw.ClassNotSupported);
  if (!isHandshake(ins)) throw isoException(Sw.InsNotSupported);
}

function handshake(vm: Machine, bytes: Uint8Array): Uint8Array {
  ensureHandshake(bytes);
  vm.spend(HANDSHAKE_WORK);
  return channelOf(vm).handshake(parse(bytes)).data;
}

/** It receives the data itself, unless the applet has, and only of a command that it knows. */
function processApdu(vm: Machine, _: HeapObject, apdu: HeapObject): number {
  const {
    buffer,
    activity: { exchange },
  } = vm;
  if (apdu.isNull || exchange === undefined) throw NULL_POINTER;
  ensureHandshake(bytesOf(buffer, 0, 2));
  if (exchange.state === NOTHING_RECEIVED) exchange.setIncomingAndReceive();
  const length = Math.min(exchange.dataOffset + exchange.incomingLength, buffer.length);
  return writeBytes(vm, buffer, OFFSET_CDATA, handshake(vm, bytesOf(buffer, 0, length)));
}

/** A method that puts its result in the place of its input, and gives the new length. */
function inPlace(change: (channel: SecureChannelPort, bytes: Uint8Array) => Uint8Array): Native {
  return (vm, _: HeapObject, buffer: HeapObject, offset: number, length: number) => {
    const bytes = readBytes(vm, buffer, offset, length);
    vm.spend(BYTE_WORK * length);
    return writeBytes(vm, buffer, offset, change(channelOf(vm), bytes));
  };
}

function wrap(channel: SecureChannelPort, bytes: Uint8Array): Uint8Array {
  if (bytes.length < 2) throw OUT_OF_BOUNDS;
  return channel.wrap({ data: bytes.subarray(0, -2), sw: readUint(bytes.subarray(-2)) }).data;
}

function unwrap(channel: SecureChannelPort, bytes: Uint8Array): Uint8Array {
  // What is no command has no MAC either.
  const command = tryParseCommand(bytes) ?? parse(new Uint8Array(4));
  const plain = channel.unwrap(command);
  return plain === command ? bytes : withoutLe(plain);
}

/** Amendment D 6.2.8: AES-CBC under the static DEK, with a zero IV and no padding. */
function underDek(direction: "encryptCbc" | "decryptCbc"): Native {
  return inPlace(({ dek }, bytes) => {
    if (dek === undefined) throw isoException(Sw.ConditionsNotSatisfied);
    if (bytes.length % BLOCK !== 0) throw isoException(Sw.WrongLength);
    return new AesKey(dek)[direction](ZERO_BLOCK, bytes);
  });
}

export const secureChannel = onDomain({
  "0 processSecurity(LAPDU;)S": processApdu,
  "1 wrap([BSS)S": inPlace(wrap),
  "2 unwrap([BSS)S": inPlace(unwrap),
  "3 decryptData([BSS)S": underDek("decryptCbc"),
  "4 encryptData([BSS)S": underDek("encryptCbc"),
  "5 resetSecurity()V": (vm) => channelOf(vm).close(),
  "6 getSecurityLevel()B"(vm) {
    const { level } = channelOf(vm);
    return level === undefined ? 0 : asByte(AUTHENTICATED | level);
  },
});

/** What SecureChannelx2 adds. */
export const fromAnyBuffer = onDomain({
  "7 processSecurity([BSSS)S": (
    vm,
    _: HeapObject,
    buffer: HeapObject,
    from: number,
    length: number,
    to: number,
  ) => writeBytes(vm, buffer, to, handshake(vm, readBytes(vm, buffer, from, length))),
});
