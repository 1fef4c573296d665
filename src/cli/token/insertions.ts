// A batch whose cards are those that the user inserts, one after another.
import type { Command } from "commander";
import type { Outcome } from "../../host/terminal/messages.ts";
import { type ReaderWatch, watchReaders } from "../../host/transports/pcsc/readers.ts";
import { candidates } from "../../host/transports/pcsc/selector.ts";
import { type Batch, runBatch } from "../terminal/batch.ts";
import { untilStopped } from "../terminal/cleanup.ts";
import type { Invocation } from "../invocation.ts";
import { parseCount } from "../arguments/options.ts";
import { usageError } from "../terminal/output.ts";
import { readerSelector } from "../arguments/reader-name.ts";

export interface WatchFlags {
  watch?: true;
  count?: number;
}

export function addWatchFlags(command: Command): Command {
  return command
    .option("--watch", "take each card as it is inserted in a reader, until Ctrl-C")
    .option("--count <n>", "with --watch, stop when this many cards are done", parseCount);
}

/** Runs `batch` on the cards named or, with --watch, on each card inserted in the reader named. */
export async function runOnCards<Result extends Outcome>(
  cli: Invocation,
  cards: readonly string[],
  flags: WatchFlags,
  batch: Batch<Result>,
  openWatch: () => Promise<ReaderWatch> = watchReaders,
): Promise<void> {
  if (!flags.watch) {
    if (flags.count !== undefined) throw usageError("--count needs --watch", "Add --watch.");
    return runBatch(cli.output, cards, batch);
  }
  const selector = cards.length === 1 ? readerSelector(cards[0] ?? "") : undefined;
  if (selector === undefined) {
    throw usageError(
      "--watch takes one CARD, and not a file",
      "Name pcsc, or pcsc:<index or part of a name>.",
    );
  }
  const watch = cli.own(await openWatch());
  candidates(await watch.list(), selector);

  // By TokenID, so that a card which is put in twice counts once.
  const done = new Set<string | null>();
  async function* insertions(signal: AbortSignal): AsyncGenerator<string> {
    try {
      for (let which = "a"; done.size < (flags.count ?? Infinity); which = "the next") {
        signal.throwIfAborted();
        cli.output.note(`Insert ${which} card, or press Ctrl-C to stop.`);
        yield `pcsc:${(await watch.waitForCard(selector, { signal })).name}`;
      }
    } catch (error) {
      // The cards done so far are still to be reported.
      if (!signal.aborted) cli.output.report(error);
    }
  }
  // The first Ctrl-C lets the card in hand be finished.
  await untilStopped((signal) =>
    runBatch(cli.output, insertions(signal), {
      ...batch,
      async run(card) {
        const result = await batch.run(card);
        done.add(result.tokenId);
        return result;
      },
    }),
  );
}
