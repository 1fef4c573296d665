// One command as an applet sees it: the state behind javacard.framework.APDU.
import type { Command } from "../apdu/command.ts";
import { concat, copyInto, NO_BYTES } from "../platform/bytes.ts";
import { reasons } from "./exceptions.ts";

/** A header, 255 bytes of data and Le, as on most cards. Longer data comes in pieces. */
export const BUFFER_SIZE = 261;
/** The most that a short can count. */
export const MAX_EXTENDED = 0x7fff;
const MAX_SHORT = 256;

/** Under T=1, the default IFSC of ISO/IEC 7816-3, and the IFSD that PC/SC readers ask for. */
export const BLOCK_SIZES = { t0: { in: 1, out: 258 }, t1: { in: 32, out: 254 } };

export const APDUException = reasons("APDUException", {
  ILLEGAL_USE: 1,
  BUFFER_BOUNDS: 2,
  BAD_LENGTH: 3,
  IO_ERROR: 4,
  NO_T0_GETRESPONSE: 0xaa,
  T1_IFD_ABORT: 0xab,
  NO_T0_REISSUE: 0xac,
});

const State = {
  ErrorIo: -3,
  Initial: 0,
  PartialIncoming: 1,
  FullIncoming: 2,
  Outgoing: 3,
  OutgoingLengthKnown: 4,
  PartialOutgoing: 5,
  FullOutgoing: 6,
} as const;

export class Exchange {
  readonly command: Command;
  state: (typeof State)[keyof typeof State] = State.Initial;
  readonly #buffer: Int8Array;
  readonly #protocol: "t0" | "t1";
  readonly #extendedLength: boolean;
  readonly #sent: Uint8Array[] = [];
  #received = 0;
  #toSend = 0;
  #noChaining = false;
  #sealed = false;

  /** Puts the command's start into `buffer`. `extendedLength` is the applet's. */
  constructor(command: Command, buffer: Int8Array, protocol: "t0" | "t1", extendedLength: boolean) {
    this.command = command;
    this.#buffer = buffer;
    this.#protocol = protocol;
    this.#extendedLength = extendedLength;
    const { cla, ins, p1, p2, data, le = 0, extended } = command;
    const length = data.length > 0 ? data.length : le;
    const header = extended
      ? [cla, ins, p1, p2, 0, length >> 8, length]
      : [cla, ins, p1, p2, length];
    let at = 0;
    for (const byte of header) buffer[at++] = byte;
    // The API promises the header alone. But under T=1 data comes in the same block, and applets
    // that are in use read it without asking. Under T=0 it is sent only when the card asks.
    if (protocol === "t1") copyInto(buffer, at, data, 0, Math.min(data.length, buffer.length - at));
  }

  /** Runtime Environment 9.4: without chaining the length is promised, so zeros make up for the rest. */
  get response(): Uint8Array {
    if (this.#noChaining) return concat(...this.#sent, new Uint8Array(this.#toSend));
    return this.#sent.length > 1 ? concat(...this.#sent) : (this.#sent[0] ?? NO_BYTES);
  }

  get incomingLength(): number {
    this.#ensureIncoming();
    return this.command.data.length;
  }

  get dataOffset(): number {
    this.#ensureIncoming();
    return this.command.extended ? 7 : 5;
  }

  setIncomingAndReceive(): number {
    this.#ensure(this.state === State.Initial);
    const { data, le = 0 } = this.command;
    // T=0 has one length byte. Taken for Lc, an Le makes the card wait for data that never comes.
    if (this.#protocol === "t0" && data.length === 0 && le % MAX_SHORT !== 0) {
      this.state = State.ErrorIo;
      throw APDUException.IO_ERROR.because("under T=0, it asked for data of a command without any");
    }
    this.state = State.PartialIncoming;
    return this.receive(this.dataOffset);
  }

  receive(offset: number): number {
    this.#ensureIncoming();
    const { data } = this.command;
    const [left, room] = [data.length - this.#received, this.#buffer.length - offset];
    if (offset < 0 || room < Math.min(left, BLOCK_SIZES[this.#protocol].in)) {
      throw APDUException.BUFFER_BOUNDS;
    }
    const count = Math.min(left, room);
    copyInto(this.#buffer, offset, data, this.#received, count);
    this.#received += count;
    this.state = count === left ? State.FullIncoming : State.PartialIncoming;
    return count;
  }

  /** Gives Ne. */
  setOutgoing(noChaining: boolean): number {
    this.#ensure(this.state < State.Outgoing);
    const wasIncoming = this.state !== State.Initial;
    this.state = State.Outgoing;
    this.#noChaining = noChaining;
    const { data, le = 0 } = this.command;
    if (this.#protocol === "t0") {
      // The Le of case 4 never arrives, and without a receive the card takes Lc for it.
      const p3 = data.length > 0 ? (wasIncoming ? 0 : data.length) : le % MAX_SHORT;
      return p3 || (this.#extendedLength && !noChaining ? MAX_EXTENDED : MAX_SHORT);
    }
    // Runtime Environment 9.4.2: without Le it is 0. An applet may still send, as many hosts expect.
    return Math.min(le, MAX_EXTENDED);
  }

  setOutgoingLength(length: number): void {
    this.#ensure(this.state === State.Outgoing);
    let most = this.#extendedLength ? MAX_EXTENDED : MAX_SHORT;
    // A single block also holds the status word.
    if (this.#noChaining) most = BLOCK_SIZES[this.#protocol].out - 2;
    if (length < 0 || length > most) throw APDUException.BAD_LENGTH;
    this.state = State.OutgoingLengthKnown;
    this.#toSend = length;
  }

  sendBuffer(offset: number, length: number): void {
    if (offset < 0 || length < 0 || offset + length > this.#buffer.length) {
      this.#ensure(this.state >= State.OutgoingLengthKnown);
      throw APDUException.BUFFER_BOUNDS;
    }
    const bytes = new Uint8Array(length);
    copyInto(bytes, 0, this.#buffer, offset, length);
    this.send(bytes);
  }

  /** It keeps `bytes`. */
  send(bytes: Uint8Array): void {
    const { length } = bytes;
    this.#ensure(
      this.state >= State.OutgoingLengthKnown && !this.#sealed && length <= this.#toSend,
    );
    if (length > 0) this.#sent.push(bytes);
    this.#toSend -= length;
    this.state = this.#toSend === 0 ? State.FullOutgoing : State.PartialOutgoing;
  }

  setOutgoingAndSend(offset: number, length: number): void {
    this.setOutgoing(false);
    this.setOutgoingLength(length);
    this.sendBuffer(offset, length);
    this.#sealed = true;
  }

  waitExtension(): void {
    this.#ensure(!this.#noChaining);
  }

  #ensureIncoming(): void {
    this.#ensure(this.state === State.PartialIncoming || this.state === State.FullIncoming);
  }

  #ensure(allowed: boolean): void {
    if (this.state === State.ErrorIo) throw APDUException.IO_ERROR;
    if (!allowed) throw APDUException.ILLEGAL_USE;
  }
}
