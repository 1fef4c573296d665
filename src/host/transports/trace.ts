// Records what passes through transports, as the lines of a trace.
import type { ResettableCard } from "../../apdu/transport.ts";
import { copy, toHex } from "../../platform/bytes.ts";
import type { Clock } from "../../platform/clock.ts";
import { errorCode, errorMessage } from "../../platform/errors.ts";
import { Conversation } from "../trace/conversation.ts";
import { TRACE_FORMAT, TRACE_VERSION, type TraceLine } from "../trace/format.ts";
import { maskCommand, maskResponse } from "../trace/mask.ts";

export interface TraceOptions {
  /** True masks nothing. */
  readonly secrets?: boolean | undefined;
  readonly clock?: Clock | undefined;
}

/** Finer than `Date.now`, and it never runs backwards. */
const preciseClock: Clock = () => performance.timeOrigin + performance.now();

export class TraceRecorder {
  readonly #write: (line: string) => void;
  readonly #masked: boolean;
  readonly #clock: Clock;
  readonly #start: number;
  #cards = 0;

  /** `write` gets each line with its line end, the header at once. */
  constructor(write: (line: string) => void, options: TraceOptions = {}) {
    this.#write = write;
    this.#masked = options.secrets !== true;
    this.#clock = options.clock ?? preciseClock;
    this.#start = this.#clock();
    const started = new Date(this.#start).toISOString();
    const header = { format: TRACE_FORMAT, version: TRACE_VERSION, started, masked: this.#masked };
    write(`${JSON.stringify(header)}\n`);
  }

  /**
   * Gives a card that records, and otherwise behaves as `target`. Lines that are put
   * into `faults` during a command are taken out, and recorded with its response.
   */
  record(target: ResettableCard, name: string, faults: string[] = []): ResettableCard {
    const card = ++this.#cards;
    const conversation = new Conversation();
    this.#line({ type: "open", ...this.#stamp(card), name, atr: toHex(target.atr) });
    return {
      get atr() {
        return target.atr;
      },
      reset: async () => {
        const atr = await this.#attempt(card, () => target.reset());
        conversation.reset();
        this.#line({ type: "reset", ...this.#stamp(card), atr: toHex(atr) });
        return atr;
      },
      transmit: async (command) => {
        const turn = conversation.command(copy(command));
        // Written before it is sent, so that a trace shows the command that never came back.
        const sent = this.#masked ? maskCommand(toHex(command), turn.meaning) : toHex(command);
        this.#line({ type: "command", ...this.#stamp(card), apdu: sent });
        const response = await this.#attempt(card, () => target.transmit(command));
        const apdu = this.#masked ? maskResponse(toHex(response), turn.meaning) : toHex(response);
        const told = faults.length > 0 ? { faults: faults.splice(0) } : {};
        this.#line({ type: "response", ...this.#stamp(card), apdu, ...told });
        turn.answer(response);
        return response;
      },
    };
  }

  async #attempt<T>(card: number, work: () => T | Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const [code, message] = [errorCode(error) ?? "internal", errorMessage(error)];
      this.#line({ type: "failure", ...this.#stamp(card), code, message });
      throw error;
    }
  }

  #stamp(card: number): { card: number; at: number } {
    return { card, at: Math.round((this.#clock() - this.#start) * 1000) / 1000 };
  }

  #line(line: TraceLine): void {
    this.#write(`${JSON.stringify(line)}\n`);
  }
}
