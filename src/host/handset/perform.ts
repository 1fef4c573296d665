// Carries out one proactive command, and gives its TERMINAL RESPONSE: ETSI TS 102 223 6.4.
import { parseSubmit, type Sms } from "../../apdu/toolkit/sms.ts";
import { Coding, toGsm } from "../../apdu/toolkit/text.ts";
import {
  asksYesNo,
  commandDetails,
  CommandType,
  encodeTerminalResponse,
  type ProactiveCommand,
  proactiveFrom,
  proactiveObjects,
  Qualifier,
  Result,
  salvageDetails,
  type TerminalResponse,
  Tone,
} from "../../apdu/toolkit/messages.ts";
import { ToolkitTag as Tag } from "../../apdu/toolkit/tlv.ts";
import { NO_BYTES } from "../../platform/bytes.ts";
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

interface Rule {
  /** The minimum set of objects, and those that may come with it, after the two that all have. */
  readonly needs: readonly number[];
  readonly takes: readonly number[];
  readonly run: Performer;
}

/** 6.6, less the icons, text attributes and frames that the handset does not have. */
const RULES: Record<number, Rule> = {
  [CommandType.MoreTime]: { needs: [], takes: [], run: moreTime },
  [CommandType.PlayTone]: {
    needs: [],
    takes: [Tag.AlphaIdentifier, Tag.Tone, Tag.Duration],
    run: playTone,
  },
  [CommandType.DisplayText]: {
    needs: [Tag.TextString],
    takes: [Tag.ImmediateResponse, Tag.Duration],
    run: displayText,
  },
  [CommandType.GetInkey]: { needs: [Tag.TextString], takes: [Tag.Duration], run: getInput },
  [CommandType.GetInput]: {
    needs: [Tag.TextString, Tag.ResponseLength],
    takes: [Tag.DefaultText, Tag.Duration],
    run: getInput,
  },
  [CommandType.SendShortMessage]: {
    needs: [Tag.SmsTpdu],
    takes: [Tag.AlphaIdentifier, Tag.Address],
    run: sendShortMessage,
  },
};

/** What is left for an answer's text in a TERMINAL RESPONSE of 255 bytes. */
const MAX_ANSWER = 239;

export async function perform(
  bytes: Uint8Array,
  around: Surroundings,
  signal: AbortSignal,
): Promise<Uint8Array> {
  let read: ReturnType<typeof understand>;
  try {
    read = understand(bytes);
  } catch {
    return encodeTerminalResponse({ ...salvageDetails(bytes), result: Result.DataNotUnderstood });
  }
  if ("result" in read) return encodeTerminalResponse(read);
  const { command, run, partly } = read;
  const outcome = await run(command, around, signal);
  const { number, type, qualifier } = command;
  const result =
    partly && outcome.result === Result.Ok ? Result.PartialComprehension : outcome.result;
  return encodeTerminalResponse(
    { number, type, qualifier, ...outcome, result },
    answerCoding(command),
  );
}

/** 6.10: the command, made of the objects that belong in it, or else its refusal. */
function understand(
  bytes: Uint8Array,
): { command: ProactiveCommand; run: Performer; partly: boolean } | TerminalResponse {
  const objects = proactiveObjects(bytes);
  const details = commandDetails(objects);
  const rule = RULES[details.type];
  if (rule === undefined) return { ...details, result: Result.TypeNotUnderstood };
  if (!rule.needs.every((needed) => objects.some(({ tag }) => tag === needed))) {
    return { ...details, result: Result.ValuesMissing };
  }
  // 6.10.4 and 6.10.5: an object of another command counts as an unknown one. It is discarded,
  // and spoils the command only if the card marks it as required.
  const expected = [Tag.CommandDetails, Tag.DeviceIdentities, ...rule.needs, ...rule.takes];
  const kept = objects.filter(({ tag }) => expected.includes(tag));
  if (objects.some((object) => object.required && !kept.includes(object))) {
    return { ...details, result: Result.DataNotUnderstood };
  }
  return { command: proactiveFrom(kept), run: rule.run, partly: kept.length < objects.length };
}

function moreTime(): Promise<Outcome> {
  return Promise.resolve({ result: Result.Ok });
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
  { text = "", qualifier }: ProactiveCommand,
  { screen }: Surroundings,
  signal: AbortSignal,
): Promise<Outcome> {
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
  // GET INKEY has no response length, and takes one character.
  const { text = "", type, qualifier, length: [min, most] = [1, 1] } = command;
  if (asksYesNo(command)) {
    const yes = await screen.confirm({ text, signal });
    return typeof yes === "boolean" ? { result: Result.Ok, yes } : unanswered(yes);
  }
  const ucs2 = answerCoding(command) === Coding.Ucs2;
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
  { tpdu = NO_BYTES, alpha, qualifier }: ProactiveCommand,
  { screen, submit }: Surroundings,
  signal: AbortSignal,
): Promise<Outcome> {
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
