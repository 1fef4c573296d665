// A token as a film between handset and SIM. See docs/mobile-id-applet.md#overlay.
import { selectCommand } from "../../apdu/command-sets/iso.ts";
import { MOBILE_ID_AID } from "../../apdu/command-sets/mobile-id.ts";
import { type Command, encodeCommand, tryParseCommand } from "../../apdu/command.ts";
import { encodeResponse, parseResponse, type Response, status } from "../../apdu/response.ts";
import { Sw } from "../../apdu/status.ts";
import { TOOLKIT_CLA, ToolkitIns as Ins, ToolkitSw } from "../../apdu/toolkit/messages.ts";
import type { Transport } from "../../apdu/transport.ts";
import { tokenMessageIn } from "../applets/mobile-id/download.ts";

/** TS 51.011 9.2: the class of a GSM SIM's commands. */
const GSM_CLA = 0xa0;

/** Gives `card`'s mobile ID applet its own messages and sessions, and `sim` all else. */
export function overlay(card: Transport, sim: Transport): Transport {
  return new Overlay(card, sim);
}

class Overlay implements Transport {
  readonly #card: Transport;
  readonly #sim: Transport;
  #profile: Command | undefined;
  /** While the applet has a session: `91xx` if its command waits for FETCH, else `9000`. */
  #own: number | undefined;
  /** While the SIM has a session, or wants one: the `91xx` that it last gave. */
  #theirs: number | undefined;

  constructor(card: Transport, sim: Transport) {
    this.#card = card;
    this.#sim = sim;
  }

  async transmit(apdu: Uint8Array): Promise<Uint8Array> {
    return encodeResponse(await this.#route(apdu));
  }

  async #route(apdu: Uint8Array): Promise<Response> {
    const command = tryParseCommand(apdu);
    if (command?.cla !== TOOLKIT_CLA && command?.cla !== GSM_CLA) return this.#pass(apdu);
    switch (command.ins) {
      case Ins.TerminalProfile:
        return this.#start(command, apdu);
      case Ins.Envelope:
        if (tokenMessageIn(command.data) === undefined) return this.#pass(apdu);
        // TS 102 223 6.3: there is one proactive session at a time.
        if ((this.#own ?? this.#theirs) !== undefined) return status(ToolkitSw.Busy);
        return (await this.#wake()) ? this.#converse(command) : this.#pass(apdu);
      case Ins.Fetch:
        return this.#own === undefined ? this.#pass(apdu) : this.#converse(command);
      case Ins.TerminalResponse:
        if (this.#own !== undefined) return this.#converse(command);
        this.#theirs = undefined;
        return this.#pass(apdu);
      default:
        return this.#pass(apdu);
    }
  }

  async #start(profile: Command, apdu: Uint8Array): Promise<Response> {
    this.#profile = profile;
    this.#own = this.#theirs = undefined;
    const response = await this.#pass(apdu);
    // Even in front of a SIM that has no toolkit, the handset must see one.
    const unknown = response.sw === Sw.InsNotSupported || response.sw === Sw.ClassNotSupported;
    return unknown ? status(Sw.Ok) : response;
  }

  /** Done for each message, since the card may have been reset or used otherwise meanwhile. */
  async #wake(): Promise<boolean> {
    const selected = await this.#card.transmit(encodeCommand(selectCommand(MOBILE_ID_AID)));
    if (parseResponse(selected).sw !== Sw.Ok) return false;
    if (this.#profile !== undefined) await this.#ask(this.#profile);
    return true;
  }

  async #converse(command: Command): Promise<Response> {
    const before = this.#own;
    // If the card fails, its session is over and the SIM is free again.
    this.#own = undefined;
    const response = await this.#ask(command);
    const { sw } = response;
    if (isPending(sw) || (sw === Sw.Ok && command.ins === Ins.Fetch)) this.#own = sw;
    else if (sw === Sw.Ok) return status(this.#theirs ?? sw);
    else if (command.ins !== Ins.Envelope && stillWaits(sw)) this.#own = before;
    return response;
  }

  async #ask(command: Command): Promise<Response> {
    return parseResponse(
      await this.#card.transmit(encodeCommand({ ...command, cla: TOOLKIT_CLA })),
    );
  }

  /** During the applet's session, the SIM's wish for one is kept back until that has ended. */
  async #pass(apdu: Uint8Array): Promise<Response> {
    const { data, sw } = parseResponse(await this.#sim.transmit(apdu));
    if (isPending(sw)) this.#theirs = sw;
    return { data, sw: isPending(sw) || sw === Sw.Ok ? (this.#own ?? sw) : sw };
  }
}

function isPending(sw: number): boolean {
  return (sw & 0xff00) === ToolkitSw.Pending;
}

/** The applet's refusals of a FETCH or TERMINAL RESPONSE, after which its session goes on. */
function stillWaits(sw: number): boolean {
  const refusals: number[] = [
    Sw.ConditionsNotSatisfied,
    Sw.WrongP1P2,
    Sw.WrongLength,
    Sw.WrongData,
  ];
  return refusals.includes(sw) || (sw & 0xff00) === Sw.WrongLe;
}
