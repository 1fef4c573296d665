// What one run of the CLI works with: its options, its output, its cards and its services.
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import type { ResettableCard } from "../apdu/transport.ts";
import type { CodeOptions } from "../card/card.ts";
import { CardletError, errorMessage } from "../platform/errors.ts";
import { withCleanup } from "./terminal/cleanup.ts";
import { Output, type Streams } from "./terminal/output.ts";
import { meantPath } from "./arguments/options.ts";
import { readerSelector, readerTimeout } from "./arguments/reader-name.ts";
import type { TraceFile } from "./arguments/trace-file.ts";

export interface GlobalOptions {
  json?: true;
  home?: string;
  trace?: string;
  traceSecrets?: true;
}

/** Runs one command line, and gives its exit code. */
export type RunCommand = (args: readonly string[], streams: Streams) => Promise<number>;

export class Invocation {
  readonly output: Output;
  readonly #options: () => GlobalOptions;
  #trace: TraceFile | undefined;
  readonly #hints = new Set<string>();
  readonly #resources: { close(): Promise<void> }[] = [];

  constructor(streams: Streams, options: () => GlobalOptions) {
    this.#options = options;
    this.output = new Output(streams, () => options().json === true);
  }

  /** An absolute path. */
  get home(): string {
    const typed = this.#options().home || process.env.CARDLET_HOME || "";
    return resolve(meantPath(typed) || join(homedir(), ".cardlet"));
  }

  /** Opens the card that a CARD argument names, for as long as `use` runs. */
  async withCard<T>(
    name: string,
    use: (card: ResettableCard) => Promise<T>,
    simulated?: CodeOptions,
  ): Promise<T> {
    const selector = readerSelector(name);
    if (selector !== undefined) {
      const { connectCard } = await import("../host/transports/pcsc/readers.ts");
      const card = await connectCard(selector, { timeout: readerTimeout() });
      try {
        return await use(await this.#traced(card, name));
      } finally {
        await card.close();
      }
    }
    const { openCardFile } = await import("../card/memory/card-file.ts");
    const faults: string[] = [];
    const onFault = (error: unknown): void => {
      const lines = this.noteFault(error);
      if (this.#trace !== undefined) faults.push(...lines);
    };
    const card = openCardFile(name, { onFault, ...simulated });
    return withCleanup(
      () => card.close(),
      async () => use(await this.#traced(card, name, faults)),
    );
  }

  /** The host sees only `6F00`. Gives the cause and its stack trace, as lines. */
  noteFault(error: unknown): string[] {
    const { hint, frames = [] } = (error instanceof CardletError ? error : {}) as {
      hint?: string;
      frames?: string[];
    };
    const [cause, stack] = [errorMessage(error), frames.map((frame) => `    at ${frame}`)];
    // A served card may fail in the same way many times.
    const news = hint === undefined || this.#hints.has(hint) ? [] : [hint];
    if (hint !== undefined) this.#hints.add(hint);
    this.output.note(`card: ${cause}`, ...stack, ...news);
    return [cause, ...stack];
  }

  async #traced(card: ResettableCard, name: string, faults?: string[]): Promise<ResettableCard> {
    const { trace, traceSecrets } = this.#options();
    if (trace === undefined) return card;
    const { openTraceFile } = await import("./arguments/trace-file.ts");
    this.#trace ??= this.own(openTraceFile(trace, { secrets: traceSecrets === true }));
    return this.#trace.record(card, name, faults);
  }

  /** Closes `resource` when the command ends. */
  own<T extends { close(): Promise<void> }>(resource: T): T {
    this.#resources.push(resource);
    return resource;
  }

  async finish(): Promise<void> {
    for (const resource of this.#resources.reverse()) {
      await resource.close().catch((error: unknown) => this.output.fail(error));
    }
  }
}
