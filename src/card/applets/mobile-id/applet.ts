// A SIM Toolkit applet (ETSI TS 102 223) that signs for its home node. See docs/mobile-id-applet.md.
import { decodeReceipt, decodeRequest } from "../../../apdu/command-sets/mobile-id-messages.ts";
import {
  MOBILE_ID_AID,
  MOBILE_ID_PACKAGE_AID,
  MobileIdIns as Ins,
} from "../../../apdu/command-sets/mobile-id.ts";
import { type Command, MAX_SHORT_DATA } from "../../../apdu/command.ts";
import { type Response, status } from "../../../apdu/response.ts";
import { StatusError, Sw } from "../../../apdu/status.ts";
import {
  type CommandDetails,
  encodeProactive,
  parseTerminalResponse,
  pendingStatus,
  type TerminalResponse,
  ToolkitSw,
} from "../../../apdu/toolkit/messages.ts";
import { NO_BYTES } from "../../../platform/bytes.ts";
import type { Answer, Applet, AppletContext, AppletDefinition } from "../../parts/applet.ts";
import {
  type CommandRule,
  dispatch,
  ensure,
  ensureProprietaryClass,
} from "../../parts/command-table.ts";
import { type Dialogue, showReceipt, signIn } from "./dialogues.ts";
import { tokenMessageIn } from "./download.ts";
import { Token } from "./token.ts";

type State = "idle" | "announced" | "fetched";

/** 5.2: the byte, from 0, and the bit that announce each proactive command in a profile. */
const PLAY_TONE = [2, 0x10] as const;
const NEEDED = [
  [2, 0x01], // DISPLAY TEXT
  [2, 0x02], // GET INKEY
  [2, 0x04], // GET INPUT
  [3, 0x02], // SEND SHORT MESSAGE
] as const;
const SOME_DATA = [1, MAX_SHORT_DATA] as const;

export const mobileIdApplet: AppletDefinition = {
  aid: MOBILE_ID_AID,
  packageAid: MOBILE_ID_PACKAGE_AID,
  install(_, parameters) {
    ensure(parameters.length === 0, Sw.WrongData);
  },
  create: (card) => new MobileId(card),
};

/** A dialogue, and the proactive command at which it stands. */
interface Session {
  readonly dialogue: Dialogue;
  readonly details: CommandDetails;
  readonly command: Uint8Array;
  state: Exclude<State, "idle">;
}

class MobileId implements Applet {
  readonly #token: Token;
  #profile = NO_BYTES;
  #session: Session | undefined;

  // prettier-ignore
  readonly #rules: readonly CommandRule<State>[] = [
    { ins: Ins.Load,             in: ["idle"],      length: SOME_DATA, run: ({ data }) => this.#token.load(data) },
    { ins: Ins.GetPublicKey,                        length: 0,         run: () => this.#token.publicKey() },
    { ins: Ins.TerminalProfile,                     length: SOME_DATA, run: ({ data }) => this.#start(data) },
    { ins: Ins.Envelope,                            length: SOME_DATA, run: ({ data }) => this.#receive(data) },
    { ins: Ins.Fetch,            in: ["announced"], length: 0,         run: () => this.#fetch() },
    { ins: Ins.TerminalResponse, in: ["fetched"],   length: SOME_DATA, run: ({ data }) => this.#resume(data) },
  ];

  constructor(card: AppletContext) {
    this.#token = new Token(card);
  }

  deselect(): void {
    this.#session = undefined;
  }

  process(command: Command): Answer {
    ensureProprietaryClass(command);
    return dispatch(this.#rules, command, this.#session?.state ?? "idle", false);
  }

  /** A handset that has just started knows of no session. */
  #start(profile: Uint8Array): Answer {
    this.#profile = profile;
    this.#session = undefined;
    this.#token.pin.forget();
  }

  /** A message that is not its own, forged, late or replayed gets no sign that tells them apart. */
  #receive(envelope: Uint8Array): Answer {
    const token = this.#token;
    const has = ([byte, bit]: readonly [number, number]): boolean =>
      ((this.#profile[byte] ?? 0) & bit) !== 0;
    ensure(NEEDED.every(has), Sw.ConditionsNotSatisfied);
    ensure(this.#session === undefined, ToolkitSw.Busy);
    const message = tokenMessageIn(envelope);
    if (message === undefined || !token.loaded) return undefined;

    // The counter is stored before anything is shown, so a power cut gives no second showing.
    const request = decodeRequest(token.homeKey, message);
    if (request !== undefined && token.advance(request.counter)) {
      return this.#step(signIn(token, request, has(PLAY_TONE)));
    }
    const receipt = decodeReceipt(token.homeKey, message);
    if (receipt !== undefined && token.advance(receipt.counter)) {
      return this.#step(showReceipt(receipt));
    }
    return undefined;
  }

  #fetch(): Uint8Array {
    ensure(this.#session !== undefined, Sw.ConditionsNotSatisfied);
    this.#session.state = "fetched";
    return this.#session.command;
  }

  #resume(data: Uint8Array): Response {
    ensure(this.#session !== undefined, Sw.ConditionsNotSatisfied);
    const { dialogue, details } = this.#session;
    const response = readResponse(data);
    // 6.8.1: the response repeats the details of the command that it answers.
    const fields = ["number", "type", "qualifier"] as const;
    ensure(
      fields.every((field) => response[field] === details[field]),
      Sw.WrongData,
    );
    return this.#step(dialogue, response);
  }

  /** Runs the dialogue up to its next command, which `91xx` announces. */
  #step(dialogue: Dialogue, response?: TerminalResponse): Response {
    this.#session = undefined;
    const next = response === undefined ? dialogue.next() : dialogue.next(response);
    if (next.done === true) return status(Sw.Ok);
    const details = { ...next.value, number: (response?.number ?? 0) + 1 };
    const command = encodeProactive(details);
    this.#session = { dialogue, details, command, state: "announced" };
    return status(pendingStatus(command));
  }
}

function readResponse(data: Uint8Array): TerminalResponse {
  try {
    return parseTerminalResponse(data);
  } catch {
    throw new StatusError(Sw.WrongData);
  }
}
