// A decoded trace as lines for a terminal, and the words that the page shares with it.
import { count } from "../../platform/text.ts";
import type { DecodedEvent, DecodedExchange, DecodedTrace, Message, TlvNode } from "./decode.ts";
import { spaced } from "./describe.ts";

const INDENT = " ".repeat(6);

export function traceLines(trace: DecodedTrace): string[] {
  const names = cardNames(trace);
  const several = new Set(names.values()).size > 1;
  const lines = trace.events.flatMap((event) => {
    const name = names.get(event.card) ?? "";
    if (event.type === "exchange") return exchangeLines(event, several ? [name] : []);
    return [`----  ${name}: ${eventText(event)}`];
  });
  return [...lines, "", summary(trace).join(", ")];
}

export function cardNames({ events }: DecodedTrace): Map<number, string> {
  return new Map(
    events.flatMap((event) => (event.type === "open" ? [[event.card, event.name]] : [])),
  );
}

export function summary(trace: DecodedTrace): string[] {
  const exchanges = trace.events.filter((event) => event.type === "exchange");
  const some = (n: number, words: string): string[] => (n > 0 ? [`${n} ${words}`] : []);
  const total = (outcome: string): number => exchanges.filter((e) => e.outcome === outcome).length;
  const { seen, opened } = trace.sessions;
  return [
    count(exchanges.length, "exchange"),
    ...some(total("refused"), "refused"),
    ...some(total("failed"), "failed"),
    `${duration(exchanges.reduce((sum, { ms = 0 }) => sum + ms, 0))} waiting for cards`,
    ...(seen > 0 ? [`${opened} of ${count(seen, "secure channel")} decrypted`] : []),
    trace.secrets ? "secrets shown" : "secrets masked",
    ...(trace.truncated ? ["the last line is cut short"] : []),
  ];
}

export function eventText(event: Exclude<DecodedEvent, DecodedExchange>): string {
  if (event.type === "failure") return `reset failed: ${event.message}`;
  return `${event.type === "open" ? "connected" : "reset"}, ATR ${event.atr}`;
}

export function unanswered({ failure }: DecodedExchange): string {
  return failure ? `failed: ${failure.message}` : "no answer: the trace ends first";
}

export function plainText({ plain, mac }: Message): string {
  if (mac === "wrong") return "(wrong MAC)";
  const data = plain === undefined ? "(cannot be decrypted)" : plain || "(no data)";
  return mac === "unchecked" ? `${data} (MAC not checked)` : data;
}

export function duration(ms: number): string {
  return ms < 1000 ? `${ms.toFixed(ms < 10 ? 2 : 0)} ms` : `${(ms / 1000).toFixed(2)} s`;
}

function exchangeLines(exchange: DecodedExchange, card: string[]): string[] {
  const { index, name, notes, at, ms, command, response } = exchange;
  const timing = [`at ${duration(at)}`, ...(ms === undefined ? [] : [`took ${duration(ms)}`])];
  const body = [
    `> ${spaced(command.fields)}`,
    ...details(command),
    ...(response
      ? [`< ${spaced(response.fields)}  ${response.meaning}`, ...details(response)]
      : [`! ${unanswered(exchange)}`]),
    ...(exchange.faults ?? []).map((line) => `! ${line}`),
  ];
  return [
    `${String(index).padStart(4)}  ${name}  (${[...card, ...notes, ...timing].join(", ")})`,
    ...body.map((line) => INDENT + line),
  ];
}

function details(message: Message): string[] {
  const plain = message.mac === undefined ? [] : [`  plain: ${plainText(message)}`];
  return [...plain, ...treeLines(message.tlv ?? [], "  ")];
}

function treeLines(nodes: readonly TlvNode[], indent: string): string[] {
  return nodes.flatMap(({ tag, name, value, children = [] }) => [
    `${indent}${tag}${name ? ` ${name}` : ""}${value ? `: ${value}` : ""}`,
    ...treeLines(children, `${indent}  `),
  ]);
}
