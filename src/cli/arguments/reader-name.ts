// The CARD arguments that name a reader.
import { usageError } from "../terminal/output.ts";

/** What follows `pcsc:`, which is empty for `pcsc`. Undefined for the path of a card file. */
export function readerSelector(card: string): string | undefined {
  if (/^pcsc:\s*$/i.test(card)) {
    // An empty shell variable must not come to mean any reader.
    throw usageError("pcsc: needs an index or a part of a name", "Run: cardlet readers");
  }
  return /^pcsc(:|$)/i.test(card) ? card.slice("pcsc:".length) : undefined;
}

/** The time that a card in a reader has for each command, in milliseconds. */
export function readerTimeout(): number | undefined {
  const text = process.env.CARDLET_READER_TIMEOUT?.trim();
  if (!text) return undefined;
  const seconds = Number(text);
  if (seconds >= 0.001 && seconds <= 86_400) return Math.round(seconds * 1000);
  throw usageError("CARDLET_READER_TIMEOUT must be a number of seconds, above 0 and up to 86400");
}
