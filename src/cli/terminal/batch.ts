import { setImmediate } from "node:timers/promises";
import type { Failure, Output } from "./output.ts";
import { Progress } from "./progress.ts";

export interface Batch<Result extends object> {
  /** For the progress bar, as in "Personalizing". */
  readonly label: string;
  run(card: string): Result | Promise<Result>;
  describe(card: string, result: Result): string;
}

/** Does one thing to many cards, with a result for each. A card that fails stops no other. */
export async function runBatch<Result extends object>(
  output: Output,
  cards: readonly string[] | AsyncIterable<string>,
  batch: Batch<Result>,
): Promise<void> {
  const progress = new Progress(output.streams.stderr, batch.label);
  const results: ({ card: string; ok: boolean } & (Result | { error: Failure }))[] = [];
  for await (const card of cards) {
    if ("length" in cards) progress.show(results.length, cards.length);
    try {
      const result = await batch.run(card);
      progress.clear();
      results.push({ card, ok: true, ...result });
      output.lines([batch.describe(card, result)]);
    } catch (error) {
      progress.clear();
      results.push({ card, ok: false, error: output.report(error) });
    }
    // Card files never wait for anything, so without this Ctrl-C would not be heard.
    await setImmediate();
  }
  const failed = results.filter(({ ok }) => !ok).length;
  // One card may be inserted twice.
  const things = "length" in cards ? "cards" : "insertions";
  const summary = `${results.length - failed} of ${results.length} ${things} done`;
  output.result(
    results,
    results.length > 1 ? [failed ? `${summary}, ${failed} failed` : summary] : [],
  );
}
