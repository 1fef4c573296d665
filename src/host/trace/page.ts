// A decoded trace as one HTML page: a sequence diagram whose rows expand. It has no script.
import { count, printable } from "../../platform/text.ts";
import type { DecodedExchange, DecodedTrace, Message, TlvNode } from "./decode.ts";
import { isMasked } from "./mask.ts";
import { STYLE } from "./page-style.ts";
import { cardNames, duration, eventText, plainText, summary, unanswered } from "./text.ts";

/** How every such page starts. */
export const PAGE_START = "<!doctype html>\n<!-- cardlet trace -->\n";

/** More cards than this share one lifeline. */
const MAX_LANES = 3;

export function tracePage(trace: DecodedTrace, title: string): string {
  const names = cardNames(trace);
  const cards = [...new Set(names.values())];
  const shared = cards.length > MAX_LANES || cards.length === 0;
  const lanes = shared ? [count(cards.length, "card")] : cards;
  const rows = trace.events.map((event) => {
    const name = names.get(event.card) ?? "";
    const lane = shared ? 1 : cards.indexOf(name) + 1;
    if (event.type === "exchange") return row(event, lane, shared ? [name] : []);
    const tone = event.type === "failure" ? " failed" : "";
    return `<p class="event${tone}"><span><b>${escape(name)}</b> ${escape(eventText(event))}</span></p>`;
  });
  return `${PAGE_START}<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>${escape(title)}: APDU trace</title>
<style>${STYLE}</style>
<header>
<h1>${escape(title)}</h1>
<p>APDU trace, started ${escape(trace.started)}. Open a row to see its bytes.</p>
<ul>${summary(trace)
    .map((fact) => `<li>${escape(fact)}</li>`)
    .join("")}</ul>
${trace.secrets ? '<p class="refused"><b>This page may hold PINs and keys.</b></p>' : ""}
</header>
<main style="--lanes:${lanes.length}">
<div class="actors"><div>${["Host", ...lanes].map(actor).join("")}</div></div>
${rows.join("\n")}
</main>
</html>
`;
}

function actor(name: string, lane: number): string {
  const file = name.split(/[/\\]/).at(-1) ?? name;
  return `<b style="--lane:${lane}" title="${escape(name)}">${escape(file)}</b>`;
}

function row(exchange: DecodedExchange, lane: number, card: string[]): string {
  const { index, name, at, ms, secure, outcome, command, response } = exchange;
  const notes = [...card, ...exchange.notes, ...size(command)];
  // The card's report, as far as its innermost frame.
  const cause = (exchange.faults ?? []).slice(0, 2).map((line) => line.trim());
  const answer = response
    ? `<b>${escape(response.sw)}</b> ${escape(response.meaning)} ${small([...size(response).map((text) => `(${text})`), ...cause])}`
    : escape(unanswered(exchange));
  return `<details id="e${index}" style="--lane:${lane}">
<summary><span class="index">${index}</span><span class="lanes">
<span class="arrow out${secure ? " secure" : ""}"><b>${escape(name)}</b> ${secure ? '<span class="badge">secure</span> ' : ""}${small(notes)}</span>
<span class="arrow back ${outcome}">${answer}</span>
</span><span class="time">${ms === undefined ? "" : duration(ms)}</span></summary>
<div class="bytes">${section(`Command, at ${duration(at)}`, command)}${response ? section(`Response, after ${duration(ms ?? 0)}`, response) : ""}${faultSection(exchange)}</div>
</details>`;
}

function faultSection({ faults }: DecodedExchange): string {
  if (faults === undefined) return "";
  return `<section><h2>The card's report</h2><code>${faults.map(escape).join("<br>")}</code></section>`;
}

function size({ fields }: Message): string[] {
  const data = fields.find(({ name }) => name === "Data")?.hex;
  return data ? [count(data.length / 2, "byte") + (isMasked(data) ? ", masked" : "")] : [];
}

function small(notes: readonly string[]): string {
  return `<small>${escape(notes.join(" · "))}</small>`;
}

function section(heading: string, message: Message): string {
  const fields = message.fields.map(({ name, hex }) => field(name, bytes(hex), hex.length > 6));
  if (message.mac !== undefined) {
    const label = message.mac === "unchecked" ? "Plaintext (MAC not checked)" : "Plaintext";
    const words = escape(
      plainText({ ...message, mac: message.mac === "wrong" ? "wrong" : "right" }),
    );
    fields.push(field(label, message.plain ? bytes(message.plain) : words, true));
  }
  if (message.tlv) fields.push(field("TLV", tree(message.tlv), true));
  return `<section><h2>${heading}</h2><dl>${fields.join("")}</dl></section>`;
}

function field(name: string, html: string, wide: boolean): string {
  return `<div${wide ? ' class="wide"' : ""}><dt>${name}</dt><dd>${html}</dd></div>`;
}

function tree(nodes: readonly TlvNode[]): string {
  const items = nodes.map(
    ({ tag, name = "", value = "", children }) =>
      `<li><code class="tag">${tag}</code> <small>${escape(name)}</small> ${children ? tree(children) : bytes(value)}</li>`,
  );
  return `<ul>${items.join("")}</ul>`;
}

function bytes(hex: string): string {
  return `<code>${escape(hex.replace(/..(?!$)/g, "$& "))}</code>`;
}

function escape(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
