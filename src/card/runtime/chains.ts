// The card's end of command and response chaining: ISO/IEC 7816-4 5.3.
import { CHAINING_BIT, parseClass } from "../../apdu/class-byte.ts";
import { IsoIns } from "../../apdu/command-sets/iso.ts";
import {
  type Command,
  MAX_DATA,
  MAX_LE,
  MAX_SHORT_DATA,
  MAX_SHORT_LE,
} from "../../apdu/command.ts";
import { type Response, status } from "../../apdu/response.ts";
import { Sw } from "../../apdu/status.ts";
import { concat } from "../../platform/bytes.ts";

/** What an applet does with a chain: refuses it, takes it joined, or sees each link as bytecode does. */
export type Chaining = "refused" | "joined" | "own";

export class Chains {
  /** The links of a command chain so far, as one command. */
  #incoming: Command | undefined;
  /** The part of a response that waits for GET RESPONSE. */
  #outgoing: { readonly rest: Response; readonly channel: number } | undefined;

  /** Joins a chain of commands for `run`, and hands out its response in pieces of Le bytes. */
  process(
    command: Command,
    channel: number,
    chaining: Chaining,
    run: (whole: Command) => Response,
  ): Response {
    const { chained, proprietary } = parseClass(command.cla);
    const earlier = this.#incoming;
    const waiting = this.#outgoing;
    this.#incoming = this.#outgoing = undefined;

    if (command.ins === IsoIns.GetResponse) {
      if (waiting?.channel === channel) {
        if (command.p1 !== 0 || command.p2 !== 0) return status(Sw.WrongP1P2);
        return this.#send(waiting.rest, command, channel);
      }
      if (!proprietary && chaining !== "own") return status(Sw.ConditionsNotSatisfied);
    }
    if (chained && chaining === "refused") return status(Sw.ChainingNotSupported);

    let whole = command;
    if (earlier !== undefined) {
      if (!continues(earlier, command)) return status(Sw.LastCommandExpected);
      const data = concat(earlier.data, command.data);
      if (data.length > MAX_DATA) return status(Sw.WrongLength);
      whole = { ...command, data, extended: command.extended || data.length > MAX_SHORT_DATA };
    }
    if (!chained || chaining === "own") return this.#send(run(whole), command, channel);
    this.#incoming = whole;
    return status(Sw.Ok);
  }

  /** Drops any chain in progress, and answers `sw`. */
  interrupt(sw: number): Response {
    this.#incoming = this.#outgoing = undefined;
    return status(sw);
  }

  #send(response: Response, { le, extended }: Command, channel: number): Response {
    // Many hosts leave Le out and still expect data, and Java Cards give it.
    const limit = le ?? (extended ? MAX_LE : MAX_SHORT_LE);
    if (response.data.length <= limit) return response;
    const rest = { data: response.data.slice(limit), sw: response.sw };
    this.#outgoing = { rest, channel };
    const announced = rest.data.length < MAX_SHORT_LE ? rest.data.length : 0;
    return { data: response.data.subarray(0, limit), sw: Sw.BytesRemaining + announced };
  }
}

function continues(earlier: Command, next: Command): boolean {
  return (
    earlier.cla === (next.cla | CHAINING_BIT) &&
    earlier.ins === next.ins &&
    earlier.p1 === next.p1 &&
    earlier.p2 === next.p2
  );
}
