import type { Writer } from "./output.ts";

const BAR_WIDTH = 24;
const ERASE_LINE = "\r\x1b[K";

/** A progress bar on the last line of a terminal. Elsewhere it writes nothing. */
export class Progress {
  readonly #writer: Writer;
  readonly #label: string;
  #shown = "";

  constructor(writer: Writer, label: string) {
    this.#writer = writer;
    this.#label = label;
  }

  show(done: number, total: number): void {
    if (this.#writer.isTTY !== true || total <= 1) return;
    const filled = Math.floor((BAR_WIDTH * Math.min(done, total)) / total);
    const bar = "#".repeat(filled).padEnd(BAR_WIDTH, "-");
    // A line that wraps could not be erased.
    const line = `${this.#label} [${bar}] ${done}/${total}`.slice(
      0,
      (this.#writer.columns || 80) - 1,
    );
    if (line !== this.#shown) this.#writer.write(ERASE_LINE + line);
    this.#shown = line;
  }

  /** Call it before printing anything else. */
  clear(): void {
    if (this.#shown !== "") this.#writer.write(ERASE_LINE);
    this.#shown = "";
  }
}
