// A card as T=0 shows it: data goes one way in an exchange, and its length is agreed beforehand.
// ISO/IEC 7816-3 10.3 and 12.2.
import { namesNoChannel, parseClass } from "../../apdu/class-byte.ts";
import { IsoIns } from "../../apdu/command-sets/iso.ts";
import { type Command, encodeCommand, MAX_SHORT_LE, tryParseCommand } from "../../apdu/command.ts";
import { encodeResponse, parseResponse, type Response, status } from "../../apdu/response.ts";
import { Sw } from "../../apdu/status.ts";

type Transmit = (command: Uint8Array) => Uint8Array | Promise<Uint8Array>;

/** A response that could not leave yet. The next command fetches it or drops it. */
interface Held {
  readonly response: Response;
  readonly command: Command;
  /** Whether `6Cxx` asked for `command` again. */
  readonly repeat: boolean;
}

export class T0 {
  readonly #transmit: Transmit;
  #held: Held | undefined;

  constructor(transmit: Transmit) {
    this.#transmit = transmit;
  }

  reset(): void {
    this.#held = undefined;
  }

  async transmit(apdu: Uint8Array): Promise<Uint8Array> {
    return encodeResponse(await this.#process(tryParseCommand(apdu)));
  }

  async #process(command: Command | undefined): Promise<Response> {
    const held = this.#held;
    this.#held = undefined;
    // P3 is one byte, so there are no extended lengths.
    if (command === undefined || command.extended) return status(Sw.WrongLength);
    if (held !== undefined && fetches(command, held)) {
      return this.#send(held.response, command, command.le ?? MAX_SHORT_LE);
    }
    // 12.2.5: the Le of case 4 never reaches a T=0 card, which so cannot tell it from case 3.
    const incoming = command.data.length > 0;
    const whole = encodeCommand(incoming ? { ...command, le: MAX_SHORT_LE } : command);
    const response = parseResponse(await this.#transmit(whole));
    if (response.data.length === 0) return response;
    return this.#send(response, command, incoming ? 0 : (command.le ?? 0));
  }

  /** Sends exactly `length` bytes of data, or none. */
  #send(response: Response, command: Command, length: number): Response {
    const { data, sw } = response;
    if (length === data.length) return response;
    if (length > data.length) {
      // The command has run. Running it again would repeat its effects.
      this.#held = { response, command, repeat: true };
      return status(Sw.WrongLe + data.length);
    }
    const rest = data.subarray(length);
    this.#held = { response: { data: rest, sw }, command, repeat: false };
    const announced = rest.length < MAX_SHORT_LE ? rest.length : 0;
    return { data: data.subarray(0, length), sw: Sw.BytesRemaining + announced };
  }
}

function fetches({ cla, ins, p1, p2, data, le }: Command, held: Held): boolean {
  const { command, response, repeat } = held;
  if (data.length > 0) return false;
  if (ins === IsoIns.GetResponse) {
    const { channel } = parseClass(cla);
    const onBasic = channel === 0 && namesNoChannel(command.cla);
    return p1 === 0 && p2 === 0 && (onBasic || channel === parseClass(command.cla).channel);
  }
  const same = cla === command.cla && ins === command.ins && p1 === command.p1 && p2 === command.p2;
  return repeat && same && le === response.data.length;
}
