// The terminal's side of the toolkit, for any card: ETSI TS 102 221 7.4.2 and TS 102 223 6.3.
import type { CommandInit } from "../../apdu/command.ts";
import { badResponse, type Response } from "../../apdu/response.ts";
import { encodeDeliver, type SmsInit } from "../../apdu/toolkit/sms.ts";
import { announcedLength, StatusError, Sw } from "../../apdu/status.ts";
import {
  encodeSmsDownload,
  TOOLKIT_CLA,
  ToolkitIns,
  ToolkitSw,
} from "../../apdu/toolkit/messages.ts";
import type { Transport } from "../../apdu/transport.ts";
import { type Clock, systemClock } from "../../platform/clock.ts";
import { exchange } from "../send.ts";
import { perform, type Surroundings } from "./perform.ts";
import { NO_RESPONSE, type NoAnswer, type Screen } from "./screen.ts";

const MAX_SESSION_COMMANDS = 64;
const PROMPT_TIMEOUT = 60_000;

/** TS 102 223 5.2. */
const TERMINAL_PROFILE = Uint8Array.of(
  0x03, // profile download, SMS-PP download
  0x61, // command result, UCS2 entry, UCS2 display
  0x1f, // DISPLAY TEXT, GET INKEY, GET INPUT, MORE TIME, PLAY TONE
  0x02, // SEND SHORT MESSAGE
  0x00,
  0x00,
  0x00,
  0x04, // GET INKEY with yes or no
);

export interface HandsetOptions extends Surroundings {
  readonly card: Transport;
  readonly clock?: Clock | undefined;
  /** Milliseconds after which a prompt counts as not answered. */
  readonly promptTimeout?: number | undefined;
}

export class Handset {
  readonly #options: HandsetOptions;
  #last: Promise<unknown> = Promise.resolve();
  #prompt = new AbortController();
  #off = false;

  constructor(options: HandsetOptions) {
    this.#options = options;
  }

  /** Tells the card what the handset can do, and runs what the card then asks for. */
  switchOn(): Promise<void> {
    return this.#queue(ToolkitIns.TerminalProfile, TERMINAL_PROFILE, "TERMINAL PROFILE");
  }

  /** Gives the card a short message, and runs the session that follows. One runs at a time. */
  async deliver(sms: SmsInit): Promise<void> {
    const tpdu = encodeDeliver(sms, (this.#options.clock ?? systemClock)());
    await this.#queue(ToolkitIns.Envelope, encodeSmsDownload(tpdu), "ENVELOPE");
  }

  /** Leaves the open prompt unanswered, lets the card end its session, and starts no other. */
  async switchOff(): Promise<void> {
    this.#off = true;
    this.#prompt.abort();
    await this.#last;
  }

  #queue(ins: number, data: Uint8Array, name: string): Promise<void> {
    const session = this.#last.then(() => (this.#off ? undefined : this.#run(ins, data, name)));
    this.#last = session.catch(() => undefined);
    return session;
  }

  async #run(ins: number, data: Uint8Array, name: string): Promise<void> {
    let { sw } = await this.#send({ ins, data }, name);
    for (let done = 0; sw !== Sw.Ok; done++) {
      if (done === MAX_SESSION_COMMANDS) {
        throw badResponse(`its toolkit session goes on after ${MAX_SESSION_COMMANDS} commands`);
      }
      const fetched = await this.#send({ ins: ToolkitIns.Fetch, le: announcedLength(sw) }, "FETCH");
      const response = {
        ins: ToolkitIns.TerminalResponse,
        data: await this.#perform(fetched.data),
      };
      ({ sw } = await this.#send(response, "TERMINAL RESPONSE"));
    }
  }

  async #send(command: Omit<CommandInit, "cla">, name: string): Promise<Response> {
    const response = await exchange(this.#options.card, { cla: TOOLKIT_CLA, ...command });
    if (response.sw === Sw.Ok || (response.sw & 0xff00) === ToolkitSw.Pending) return response;
    throw new StatusError(response.sw, name);
  }

  async #perform(command: Uint8Array): Promise<Uint8Array> {
    const { screen, submit, promptTimeout = PROMPT_TIMEOUT } = this.#options;
    const prompt = (this.#prompt = new AbortController());
    if (this.#off) prompt.abort();
    const timer = setTimeout(() => prompt.abort(), promptTimeout);
    try {
      return await perform(
        command,
        { screen: until(prompt.signal, screen), submit },
        prompt.signal,
      );
    } finally {
      clearTimeout(timer);
    }
  }
}

/** `screen`, with no response from the moment that `signal` fires. */
function until(signal: AbortSignal, screen: Screen): Screen {
  const race = <T>(ask: () => T | Promise<T>): Promise<T | NoAnswer> =>
    new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => resolve(NO_RESPONSE));
      Promise.resolve(signal.aborted ? NO_RESPONSE : ask()).then(resolve, reject);
    });
  return {
    tone: (prompt) => race(() => screen.tone(prompt)),
    display: (prompt) => race(() => screen.display(prompt)),
    input: (prompt) => race(() => screen.input(prompt)),
    confirm: (prompt) => race(() => screen.confirm(prompt)),
  };
}
