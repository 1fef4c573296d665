// Carries out one proactive command, and gives its TERMINAL RESPONSE: ETSI TS 102 223 6.4.
import { parseSubmit, type Sms } from "../../apdu/toolkit/sms.ts";
import { Coding, toGsm } from "../../apdu/toolkit/text.ts";
import {
  asksYesNo,
  CommandType,
  encodeTerminalResponse,
  parseProactive,
  type ProactiveCommand,
  proactiveObjects,
  Qualifier,
  Result,
  salvageDetails,
  type TerminalResponse,
  Tone,
} from "../../apdu/toolkit/messages.ts";
import { fitsPrompt, type NoAnswer, type Screen } from "./screen.ts";

export interface Surroundings {
  readonly screen: Screen;
  /** Sends the card's short message, and rejects if the network does not take it. */
  readonly submit: (sms: Sms) => Promise<void>;
}

type Outcome = Pick<TerminalResponse, "result" | "text" | "yes">;
type Performer = (
  command: ProactiveCommand,
  around: Surroundings,
  signal: AbortSignal,
) => Promise<Outcome>;

const PERFORMERS: Record<number, Performer> = {
  [CommandType.MoreTime]: () => Promise.resolve({ result: Result.Ok }),
  [CommandType.PlayTone]: playTone,
  [CommandType.DisplayText]: displayText,
  [CommandType.GetInkey]: getInput,
  [CommandType.GetInput]: getInput,
  [CommandType.SendShortMessage]: sendShortMessage,
};

/** The tags of `ToolkitTag`, and duration, address, default text and immediate response. */
const KNOWN_TAGS = [0x01, 0x02, 0x04, 0x05, 0x06, 0x0b, 0x0d, 0x0e, 0x11, 0x17, 0x2b];
/** What is left for an answer's text in a TERMINAL RESPONSE of 255 bytes. */
const MAX_ANSWER = 239;

export async function perform(
  bytes: Uint8Array,
  around: Surroundings,
  signal: AbortSignal,
): Promise<Uint8Array> {
  let command: ProactiveCommand;
  try {
    command = parseProactive(bytes);
  } catch {
    return encodeTerminalResponse({ ...salvageDetails(bytes), result: Result.DataNotUnderstood });
  }
  const { number, type, qualifier } = command;
  const respond = (outcome: Outcome): Uint8Array =>
    encodeTerminalResponse({ number, type, qualifier, ...outcome }, answerCoding(command));
  const performer = PERFORMERS[type];
  if (performer === undefined) return respond({ result: Result.TypeNotUnderstood });
  // 6.10.4: an unknown object spoils the command only if the card marks it as required.
  const unknown = proactiveObjects(bytes).filter(({ tag }) => !KNOWN_TAGS.includes(tag));
  if (unknown.some(({ required }) => required))
    return respond({ result: Result.DataNotUnderstood });
  const outcome = await performer(command, around, signal);
  const partial = outcome.result === Result.Ok && unknown.length > 0;
  return respond(partial ? { ...outcome, result: Result.PartialComprehension } : outcome);
}

async function playTone(
  { tone = Tone.Beep, alpha = "" }: ProactiveCommand,
  { screen }: Surroundings,
  signal: AbortSignal,
): Promise<Outcome> {
  const answer = await screen.tone({ tone, text: alpha, signal });
  return { result: answer?.none === "cancel" ? Result.Terminated : Result.Ok };
}

async function displayText(
  { text, qualifier }: ProactiveCommand,
  { screen }: Surroundings,
  signal: AbortSignal,
): Promise<Outcome> {
  if (text === undefined) return { result: Result.ValuesMissing };
  const wait = (qualifier & Qualifier.DisplayWaitForUser) !== 0;
  const answer = await screen.display({ text, wait, signal });
  // A text that clears by itself needs no response.
  if (answer === undefined || (!wait && answer.none !== "cancel")) return { result: Result.Ok };
  return unanswered(answer);
}

async function getInput(
  command: ProactiveCommand,
  { screen }: Surroundings,
  signal: AbortSignal,
): Promise<Outcome> {
  const { text, type, qualifier } = command;
  const length = type === CommandType.GetInkey ? [1, 1] : command.length;
  if (text === undefined || length === undefined) return { result: Result.ValuesMissing };
  if (asksYesNo(command)) {
    const yes = await screen.confirm({ text, signal });
    return typeof yes === "boolean" ? { result: Result.Ok, yes } : unanswered(yes);
  }
  const ucs2 = answerCoding(command) === Coding.Ucs2;
  const [min = 0, most = 0] = length;
  const rules = {
    hidden: type === CommandType.GetInput && (qualifier & Qualifier.InputHidden) !== 0,
    digits: (qualifier & Qualifier.Alphabet) === 0,
    min,
    max: Math.min(most, ucs2 ? MAX_ANSWER >> 1 : MAX_ANSWER),
  };
  if (rules.min > rules.max) return { result: Result.DataNotUnderstood };
  const answer = await screen.input({ ...rules, text, signal });
  if (typeof answer !== "string") return unanswered(answer);
  // What no keypad lets through never reaches the card, where it could cost a PIN try.
  const codable = ucs2 || (toGsm(answer)?.length ?? Infinity) <= MAX_ANSWER;
  if (!codable || !fitsPrompt(answer, rules)) return { result: Result.Terminated };
  return { result: Result.Ok, text: answer };
}

async function sendShortMessage(
  { tpdu, alpha, qualifier }: ProactiveCommand,
  { screen, submit }: Surroundings,
  signal: AbortSignal,
): Promise<Outcome> {
  if (tpdu === undefined) return { result: Result.ValuesMissing };
  if ((qualifier & Qualifier.SmsPacking) !== 0) return { result: Result.BeyondCapabilities };
  let sms: Sms;
  try {
    sms = parseSubmit(tpdu);
  } catch {
    return { result: Result.DataNotUnderstood };
  }
  if (alpha) await screen.display({ text: alpha, wait: false, signal });
  return submit(sms).then(
    () => ({ result: Result.Ok }),
    () => ({ result: Result.NetworkUnable }),
  );
}

function answerCoding({ type, qualifier }: ProactiveCommand): number {
  if ((qualifier & Qualifier.Ucs2) !== 0) return Coding.Ucs2;
  const packed = type === CommandType.GetInput && (qualifier & Qualifier.InputPacked) !== 0;
  return packed ? Coding.Gsm7 : Coding.Gsm8;
}

function unanswered({ none }: NoAnswer): Outcome {
  return { result: none === "cancel" ? Result.Terminated : Result.NoResponse };
}
