// The card application toolkit: ETSI TS 102 223, and 3GPP TS 31.111 for short messages.
import { concat, hexNumber, NO_BYTES } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import { encodeTlv } from "../tlv.ts";
import { encodeAlpha, encodeText, parseAlpha, parseText } from "./text.ts";
import {
  badToolkit,
  comprehensionObjects,
  type ComprehensionTlv,
  encodeComprehensionTlv as object,
  parseComprehensionTlv,
  ToolkitTag as Tag,
  valueBounds,
} from "./tlv.ts";

/** TS 102 221 10.1.2. */
export const TOOLKIT_CLA = 0x80;
export const ToolkitIns = {
  TerminalProfile: 0x10,
  Fetch: 0x12,
  TerminalResponse: 0x14,
  Envelope: 0xc2,
} as const;

/** `91xx` is `9000` with a proactive command of xx bytes to fetch; `9300` is "busy, try later". */
export const ToolkitSw = { Pending: 0x9100, Busy: 0x9300 } as const;

/** 9.4. */
export const CommandType = {
  MoreTime: 0x02,
  SendShortMessage: 0x13,
  PlayTone: 0x20,
  DisplayText: 0x21,
  GetInkey: 0x22,
  GetInput: 0x23,
} as const;

/** Bits of the command qualifier (8.6), each named after its command. */
export const Qualifier = {
  DisplayHighPriority: 0x01,
  DisplayWaitForUser: 0x80,
  /** GET INKEY and GET INPUT: any character, where the default is digits, `*`, `#` and `+`. */
  Alphabet: 0x01,
  Ucs2: 0x02,
  InkeyYesNo: 0x04,
  InputHidden: 0x04,
  InputPacked: 0x08,
  SmsPacking: 0x01,
} as const;

/** General results (8.12). Those under `10` all mean that the command was performed. */
export const Result = {
  Ok: 0x00,
  PartialComprehension: 0x01,
  Terminated: 0x10,
  Backward: 0x11,
  NoResponse: 0x12,
  TerminalUnable: 0x20,
  NetworkUnable: 0x21,
  BeyondCapabilities: 0x30,
  TypeNotUnderstood: 0x31,
  DataNotUnderstood: 0x32,
  ValuesMissing: 0x36,
} as const;

/** 8.16. */
export const Tone = { Beep: 0x10, Positive: 0x11, Negative: 0x12 } as const;

/** 8.7. */
const Device = { Display: 0x02, Earpiece: 0x03, Card: 0x81, Terminal: 0x82, Network: 0x83 };
const PROACTIVE_COMMAND = 0xd0;
const SMS_PP_DOWNLOAD = 0xd1;
const MAX_MESSAGE = 255;

export interface CommandDetails {
  /** 1 to 254. The TERMINAL RESPONSE repeats all three fields. */
  readonly number: number;
  readonly type: number;
  readonly qualifier: number;
}

export interface ProactiveCommand extends CommandDetails {
  /** DISPLAY TEXT, GET INKEY and GET INPUT. */
  readonly text?: string | undefined;
  /** PLAY TONE and SEND SHORT MESSAGE: what to show meanwhile. */
  readonly alpha?: string | undefined;
  readonly tone?: number | undefined;
  /** GET INPUT: the fewest and the most characters. */
  readonly length?: readonly [min: number, max: number] | undefined;
  /** SEND SHORT MESSAGE: an SMS-SUBMIT. */
  readonly tpdu?: Uint8Array | undefined;
}

export interface TerminalResponse extends CommandDetails {
  readonly result: number;
  /** The answer to GET INPUT, or the key of GET INKEY. */
  readonly text?: string | undefined;
  /** The answer to a GET INKEY that asks for yes or no. */
  readonly yes?: boolean | undefined;
}

const DESTINATIONS: Record<number, number> = {
  [CommandType.SendShortMessage]: Device.Network,
  [CommandType.PlayTone]: Device.Earpiece,
  [CommandType.DisplayText]: Device.Display,
};

/** The status word that announces a proactive command. */
export function pendingStatus(command: Uint8Array): number {
  return ToolkitSw.Pending | command.length;
}

/** 6.6. Text goes in the GSM alphabet if it can and else in UCS2, unless `coding` says which. */
export function encodeProactive(command: ProactiveCommand, coding?: number): Uint8Array {
  const { type, text, alpha, tone, length, tpdu } = command;
  return wrap(
    PROACTIVE_COMMAND,
    heading(command, Device.Card, DESTINATIONS[type] ?? Device.Terminal),
    alpha === undefined ? NO_BYTES : object(Tag.AlphaIdentifier, encodeAlpha(alpha)),
    text === undefined ? NO_BYTES : object(Tag.TextString, encodeText(text, coding)),
    tone === undefined ? NO_BYTES : object(Tag.Tone, tone),
    length === undefined ? NO_BYTES : object(Tag.ResponseLength, ...length),
    tpdu === undefined ? NO_BYTES : object(Tag.SmsTpdu, tpdu),
  );
}

export function parseProactive(bytes: Uint8Array): ProactiveCommand {
  return proactiveFrom(proactiveObjects(bytes));
}

export function proactiveFrom(objects: readonly ComprehensionTlv[]): ProactiveCommand {
  const [text, alpha, length] = [Tag.TextString, Tag.AlphaIdentifier, Tag.ResponseLength].map(
    (tag) => find(objects, tag),
  );
  if (length !== undefined && length.length < 2) throw badToolkit("a response length is cut short");
  return {
    ...commandDetails(objects),
    text: text && parseText(text),
    alpha: alpha && parseAlpha(alpha),
    tone: find(objects, Tag.Tone)?.[0],
    length: length && [length[0] ?? 0, length[1] ?? 0],
    tpdu: find(objects, Tag.SmsTpdu),
  };
}

export function proactiveObjects(bytes: Uint8Array): ComprehensionTlv[] {
  return unwrap(PROACTIVE_COMMAND, bytes);
}

/** What can be read of a broken command's details, and else zeros (6.8.1). */
export function salvageDetails(bytes: Uint8Array): CommandDetails {
  try {
    const [first] = comprehensionObjects(bytes.subarray(valueBounds(bytes, 1)[0]));
    return commandDetails(first === undefined ? [] : [first]);
  } catch {
    return { number: 0, type: 0, qualifier: 0 };
  }
}

/** 6.8. Text goes in the GSM alphabet if it can and else in UCS2, unless `coding` says which. */
export function encodeTerminalResponse(response: TerminalResponse, coding?: number): Uint8Array {
  const { result, text, yes } = response;
  // 8.12: these two results need a cause, and 00 is "none can be given".
  const needsCause = result === Result.TerminalUnable || result === Result.NetworkUnable;
  return concat(
    heading(response, Device.Terminal, Device.Card),
    object(Tag.Result, result, needsCause ? 0x00 : NO_BYTES),
    text === undefined ? NO_BYTES : object(Tag.TextString, encodeText(text, coding)),
    yes === undefined ? NO_BYTES : object(Tag.TextString, 0x04, yes ? 0x01 : 0x00),
  );
}

export function parseTerminalResponse(bytes: Uint8Array): TerminalResponse {
  const objects = parseComprehensionTlv(bytes);
  const command = commandDetails(objects);
  const result = find(objects, Tag.Result)?.[0];
  if (result === undefined) throw badToolkit("the result is missing");
  const answer = find(objects, Tag.TextString);
  if (answer === undefined) return { ...command, result };
  return asksYesNo(command)
    ? { ...command, result, yes: answer[1] === 0x01 }
    : { ...command, result, text: parseText(answer) };
}

export function asksYesNo({ type, qualifier }: CommandDetails): boolean {
  return type === CommandType.GetInkey && (qualifier & Qualifier.InkeyYesNo) !== 0;
}

/** The data of ENVELOPE (SMS-PP download) for an SMS-DELIVER: TS 31.111 7.1.1.2. */
export function encodeSmsDownload(tpdu: Uint8Array): Uint8Array {
  const devices = object(Tag.DeviceIdentities, Device.Network, Device.Card);
  return wrap(SMS_PP_DOWNLOAD, devices, object(Tag.SmsTpdu, tpdu));
}

/** The SMS-DELIVER in an ENVELOPE, or undefined for an envelope of another kind. */
export function parseSmsDownload(envelope: Uint8Array): Uint8Array | undefined {
  if (envelope[0] !== SMS_PP_DOWNLOAD) return undefined;
  const tpdu = find(unwrap(SMS_PP_DOWNLOAD, envelope), Tag.SmsTpdu);
  if (tpdu === undefined) throw badToolkit("the download holds no short message");
  return tpdu;
}

function heading(
  { number, type, qualifier }: CommandDetails,
  from: number,
  to: number,
): Uint8Array {
  return concat(
    object(Tag.CommandDetails, number, type, qualifier),
    object(Tag.DeviceIdentities, from, to),
  );
}

export function commandDetails(objects: readonly ComprehensionTlv[]): CommandDetails {
  const [number = 0, type = 0, qualifier] = find(objects, Tag.CommandDetails) ?? NO_BYTES;
  if (qualifier === undefined) throw badToolkit("the command details are missing");
  return { number, type, qualifier };
}

/** 6.10.5: of two objects with one tag, the first counts. */
function find(objects: readonly ComprehensionTlv[], tag: number): Uint8Array | undefined {
  return objects.find((candidate) => candidate.tag === tag)?.value;
}

function wrap(tag: number, ...objects: Uint8Array[]): Uint8Array {
  const message = encodeTlv(tag, ...objects);
  if (message.length <= MAX_MESSAGE) return message;
  const cause = `a toolkit message holds ${MAX_MESSAGE} bytes, and this has ${message.length}`;
  throw new CardletError("bad-toolkit", cause);
}

function unwrap(tag: number, bytes: Uint8Array): ComprehensionTlv[] {
  if (bytes[0] !== tag) throw badToolkit(`it does not start with ${hexNumber(tag)}`);
  const [start, end] = valueBounds(bytes, 1);
  if (end > bytes.length) throw badToolkit("it is shorter than its length says");
  return parseComprehensionTlv(bytes.subarray(start, end));
}
