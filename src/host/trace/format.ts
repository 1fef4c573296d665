// The trace file: one JSON object a line, the first of them a header. docs/traces.md is the reference.
import { CardletError, newerFormat } from "../../platform/errors.ts";
import { readText } from "../../platform/files.ts";
import { parseShallowJson } from "../../platform/json.ts";

export const TRACE_FORMAT = "cardlet-trace";
export const TRACE_VERSION = 1;
const MAX_SIZE = 64 * 1024 * 1024;

/** `card` counts the connections from 1, and `at` is milliseconds since the start. */
export type TraceLine = { readonly card: number; readonly at: number } & (
  | { readonly type: "open"; readonly name: string; readonly atr: string }
  | { readonly type: "reset"; readonly atr: string }
  | { readonly type: "command"; readonly apdu: string }
  | { readonly type: "response"; readonly apdu: string; readonly faults?: readonly string[] }
  | { readonly type: "failure"; readonly code: string; readonly message: string }
);

export interface Exchange {
  readonly type: "exchange";
  readonly card: number;
  readonly at: number;
  /** Counts the exchanges of the whole trace from 1. */
  readonly index: number;
  /** Masked hex. */
  readonly command: string;
  /** With neither a response nor a failure, the recording ended first. */
  response?: string;
  failure?: { readonly code: string; readonly message: string };
  ms?: number;
  /** What a simulated card told of it beyond the response, as lines. */
  faults?: readonly string[];
}

/** A failure stands alone if it is that of a reset. */
export type TraceEvent = Exchange | Extract<TraceLine, { type: "open" | "reset" | "failure" }>;

export interface Trace {
  readonly started: string;
  readonly masked: boolean;
  /** The last line was cut short, and is left out. */
  readonly truncated: boolean;
  readonly events: readonly TraceEvent[];
}

type Fields = Record<string, unknown>;
type Check = (value: unknown) => boolean;

const isText: Check = (value) => typeof value === "string";
const isHex: Check = (value) =>
  typeof value === "string" && /^[0-9a-f*]*$/i.test(value) && value.length % 2 === 0;
const isOptionalLines: Check = (value) =>
  value === undefined || (Array.isArray(value) && value.every(isText));
const SHAPES = new Map<unknown, Record<string, Check>>([
  ["open", { name: isText, atr: isHex }],
  ["reset", { atr: isHex }],
  ["command", { apdu: isHex }],
  ["response", { apdu: isHex, faults: isOptionalLines }],
  ["failure", { code: isText, message: isText }],
]);

export function isTrace(text: string): boolean {
  return parseObject(text.trimStart().split("\n", 1)[0] ?? "")?.format === TRACE_FORMAT;
}

export function readTrace(path: string): Trace {
  return parseTrace(readText(path, MAX_SIZE), path);
}

/** An error gives the line and never its text, which may hold a secret. */
export function parseTrace(text: string, source = "the text"): Trace {
  const lines = filledLines(text);
  const header = readHeader(lines.next().value?.line ?? "", source);
  const events = new Events();
  for (const { line, number, ended } of lines) {
    const fields = parseObject(line);
    if (fields === undefined && !ended && line.startsWith("{")) {
      return { ...header, truncated: true, events: events.all };
    }
    const fault = fields ? (faultIn(fields) ?? events.add(fields as TraceLine)) : "it is not JSON";
    if (fault !== undefined) {
      throw badTrace(`${source}, line ${number}: ${fault}`, "Mend that line, or record again.");
    }
  }
  return { ...header, truncated: false, events: events.all };
}

/** One at a time, since a list of millions of empty lines would fill the heap. */
function* filledLines(
  text: string,
): Generator<{ line: string; number: number; ended: boolean }, undefined> {
  for (let start = 0, number = 1; start < text.length; number++) {
    const found = text.indexOf("\n", start);
    const end = found < 0 ? text.length : found;
    const line = text.slice(start, end).trim();
    if (line !== "") yield { line, number, ended: found >= 0 };
    start = end + 1;
  }
}

/** Joins each command with what came of it. */
class Events {
  readonly all: TraceEvent[] = [];
  readonly #unanswered = new Map<number, Exchange[]>();
  #count = 0;

  /** Gives the reason if the line cannot come here. */
  add(line: TraceLine): string | undefined {
    const { card, at } = line;
    if (line.type === "open") this.#unanswered.set(card, []);
    const waiting = this.#unanswered.get(card);
    if (waiting === undefined) return `card ${card} has not been opened`;
    if (line.type === "open" || line.type === "reset") this.all.push(line);
    else if (line.type === "command") {
      const [index, command] = [++this.#count, line.apdu.toUpperCase()];
      const exchange: Exchange = { type: "exchange", card, at, index, command };
      waiting.push(exchange);
      this.all.push(exchange);
    } else {
      const exchange = waiting.shift();
      if (exchange !== undefined) {
        exchange.ms = Math.round((at - exchange.at) * 1000) / 1000;
        if (line.type === "failure") exchange.failure = { code: line.code, message: line.message };
        else exchange.response = line.apdu.toUpperCase();
        if (line.type === "response" && line.faults) exchange.faults = line.faults;
      } else if (line.type === "failure") this.all.push(line);
      else return "a response has no command";
    }
    return undefined;
  }
}

function readHeader(line: string, source: string): Pick<Trace, "started" | "masked"> {
  const { format, version, started, masked } = parseObject(line) ?? {};
  if (format !== TRACE_FORMAT || !isVersion(version) || typeof started !== "string") {
    throw badTrace(`${source} is not a trace`, "Record one: add --trace FILE to any command.");
  }
  if (version > TRACE_VERSION) throw newerFormat(source, version);
  return { started, masked: masked === true };
}

function isVersion(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 1;
}

function faultIn(fields: Fields): string | undefined {
  const shape = SHAPES.get(fields.type);
  if (shape === undefined) return "its type is unknown";
  const checks: Record<string, Check> = { card: Number.isInteger, at: Number.isFinite, ...shape };
  const wrong = Object.entries(checks).find(([name, check]) => !check(fields[name]));
  return wrong && `"${wrong[0]}" is missing or malformed`;
}

function parseObject(line: string): Fields | undefined {
  try {
    const value: unknown = parseShallowJson(line);
    return typeof value === "object" && value !== null ? (value as Fields) : undefined;
  } catch {
    return undefined;
  }
}

function badTrace(message: string, hint: string): CardletError {
  return new CardletError("bad-trace", message, { hint });
}
