// Two cards that may take turns in one reader.
import type { Outcome } from "../../host/terminal/messages.ts";
import { refusal } from "../../host/terminal/refusals.ts";
import type { CloneBundle } from "../../host/terminal/token.ts";
import { type ReaderWatch, watchReaders } from "../../host/transports/pcsc/readers.ts";
import { choose } from "../../host/transports/pcsc/selector.ts";
import { errorCode } from "../../platform/errors.ts";
import type { Invocation } from "../invocation.ts";
import { readerSelector } from "../arguments/reader-name.ts";
import type { Tokens } from "../token/tokens.ts";

export interface SharedReader {
  readonly name: string;
  /** Waits for the next insertion, and gives it as a CARD argument. */
  nextCard(timeout?: number): Promise<string>;
}

/** Undefined unless both CARD arguments name one reader. The card in it counts as the first. */
export async function sharedReader(
  cli: Invocation,
  first: string,
  second: string,
  openWatch: () => Promise<ReaderWatch> = watchReaders,
): Promise<SharedReader | undefined> {
  const [from, to] = [readerSelector(first), readerSelector(second)];
  if (from === undefined || to === undefined) return undefined;
  const watch = cli.own(await openWatch());
  const readers = await watch.list();
  const { name } = choose(readers, from);
  if (choose(readers, to).name !== name) return undefined;
  await watch.waitForCard(name);
  return {
    name,
    nextCard: async (timeout) => `pcsc:${(await watch.waitForCard(to, { timeout })).name}`,
  };
}

export async function cloneToken(
  cli: Invocation,
  tokens: Tokens,
  source: string,
  target: string,
  openWatch: () => Promise<ReaderWatch> = watchReaders,
): Promise<Outcome> {
  const exportBundle = (): Promise<CloneBundle> =>
    tokens.with(source, (token) => token.exportClone());
  const importBundle = (card: string, bundle: CloneBundle): Promise<Outcome> =>
    tokens.with(card, (token) => token.importClone(bundle));

  const reader = await sharedReader(cli, source, target, openWatch);
  const bundle = await exportBundle();
  if (reader === undefined) return importBundle(target, bundle);
  cli.output.note(`Take the source out of ${reader.name}, and insert the target.`);
  for (;;) {
    try {
      const timeout = Math.max(0, Date.parse(bundle.expires) - Date.now());
      return await importBundle(await reader.nextCard(timeout), bundle);
    } catch (error) {
      if (errorCode(error) === "wait-timeout") throw refusal("expired-bundle", target);
      if (errorCode(error) !== "same-token") throw error;
      cli.output.note("That is the source again. Take it out, and insert the target.");
    }
  }
}
