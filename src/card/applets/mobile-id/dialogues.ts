// What the citizen sees. A dialogue yields proactive commands, and gets each TERMINAL RESPONSE.
import {
  encodeReply,
  type Outcome,
  type Receipt,
  type Request,
  signedBytes,
} from "../../../apdu/command-sets/mobile-id-messages.ts";
import { MAX_PIN_LENGTH, MIN_PIN_LENGTH } from "../../../apdu/command-sets/mobile-id.ts";
import { encodeSubmit } from "../../../apdu/toolkit/sms.ts";
import { StatusError } from "../../../apdu/status.ts";
import {
  CommandType,
  type ProactiveCommand,
  Qualifier,
  Result,
  type TerminalResponse,
  Tone,
} from "../../../apdu/toolkit/messages.ts";
import { toHex, utf8 } from "../../../platform/bytes.ts";
import type { Token } from "./token.ts";

export type Prompt = Omit<ProactiveCommand, "number">;
export type Dialogue<T = void> = Generator<Prompt, T, TerminalResponse>;

/** A reply is ordinary 8-bit data for the home node, not a download to a card. */
const PLAIN_DATA = { pid: 0x00, dcs: 0x04 };

export function* signIn(token: Token, request: Request, withTone: boolean): Dialogue {
  const outcome = yield* ask(token, request, withTone);
  const signature = outcome === "signed" ? token.sign(signedBytes(request)) : undefined;
  token.pin.forget();
  const data = encodeReply(token.homeKey, { transaction: request.transaction, outcome, signature });
  const tpdu = encodeSubmit({ address: token.homeNumber, data, ...PLAIN_DATA });
  // The reply goes before any notice, so that the node need not wait for it to be read.
  const sent = yield { type: CommandType.SendShortMessage, qualifier: 0, tpdu };

  const tries = token.pin.triesLeft;
  if (outcome === "blocked") {
    yield notice("The PIN is blocked. Ask your home node to load the token again.");
  } else if (outcome === "wrong-pin") {
    yield notice(`Wrong PIN. ${tries} ${tries === 1 ? "try" : "tries"} left.`);
  } else if (outcome === "signed" && refusal(sent) !== undefined) {
    yield notice("The answer could not be sent. Sign in again.");
  }
}

export function* showReceipt({ transaction, accepted }: Receipt): Dialogue {
  yield notice(`Transaction ${toHex(transaction)} ${accepted ? "succeeded" : "failed"}.`);
}

function* ask(token: Token, request: Request, withTone: boolean): Dialogue<Outcome> {
  const { transaction, node, service } = request;
  if (token.pin.triesLeft === 0) return "blocked";
  if (withTone) {
    // A phone that cannot beep just now can still ask.
    const tone = yield { type: CommandType.PlayTone, qualifier: 0, tone: Tone.Beep };
    if (refusal(tone) === "cancelled") return "cancelled";
  }

  const shown = yield {
    type: CommandType.DisplayText,
    qualifier: Qualifier.DisplayHighPriority | Qualifier.DisplayWaitForUser,
    text: `Sign in to ${service}\nat ${node}\nTransaction ${toHex(transaction)}`,
  };
  const unread = refusal(shown);
  if (unread !== undefined) return unread;

  const input = yield {
    type: CommandType.GetInput,
    qualifier: Qualifier.InputHidden,
    text: "PIN",
    length: [MIN_PIN_LENGTH, MAX_PIN_LENGTH],
  };
  const unverified = refusal(input) ?? checkPin(token, input.text ?? "");
  if (unverified !== undefined) return unverified;

  const answer = yield {
    type: CommandType.GetInkey,
    qualifier: Qualifier.InkeyYesNo,
    text: `Confirm sign-in to ${service}?`,
  };
  return refusal(answer) ?? (answer.yes === true ? "signed" : "cancelled");
}

function checkPin({ pin }: Token, attempt: string): Outcome | undefined {
  try {
    pin.verify(utf8(attempt));
    return undefined;
  } catch (error) {
    if (!(error instanceof StatusError)) throw error;
    return pin.triesLeft === 0 ? "blocked" : "wrong-pin";
  }
}

/** Undefined if the command was performed. A phone that could not ask counts as silence. */
function refusal({ result }: TerminalResponse): Outcome | undefined {
  if (result < Result.Terminated) return undefined;
  return result === Result.Terminated || result === Result.Backward ? "cancelled" : "silence";
}

/** Text that the phone clears by itself. */
function notice(text: string): Prompt {
  return { type: CommandType.DisplayText, qualifier: Qualifier.DisplayHighPriority, text };
}
