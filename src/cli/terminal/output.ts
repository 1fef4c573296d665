// All that the CLI prints. Results go to stdout; errors, notes and progress go to stderr.
import { hexNumber } from "../../platform/bytes.ts";
import { CardletError, errorMessage } from "../../platform/errors.ts";
import { printable, printableJson } from "../../platform/text.ts";

export interface Writer {
  write(text: string): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
}

export interface Streams {
  readonly stdout: Writer;
  readonly stderr: Writer;
}

export interface Failure {
  readonly code: string;
  readonly message: string;
  readonly hint?: string | undefined;
  readonly sw?: string | undefined;
}

const USAGE_CODES = ["usage", "bad-option", "bad-token-id", "bad-name"];

export function usageError(message: string, hint?: string): CardletError {
  return new CardletError("usage", message, { hint });
}

function describeFailure(error: unknown): Failure {
  if (error instanceof CardletError) {
    const { code, message, hint, sw } = error;
    return { code, message, hint, sw: sw === undefined ? undefined : hexNumber(sw, 4) };
  }
  const hint = "This is a bug in cardlet. Set CARDLET_DEBUG=1 to see where.";
  return { code: "internal", message: errorMessage(error), hint };
}

export class Output {
  exitCode = 0;
  readonly streams: Streams;
  readonly #wantsJson: () => boolean;
  #printedJson = false;

  constructor(streams: Streams, wantsJson: () => boolean) {
    this.streams = streams;
    this.#wantsJson = wantsJson;
  }

  get json(): boolean {
    return this.#wantsJson();
  }

  /** A command's result: `value` with --json, and otherwise `lines`. */
  result(value: unknown, lines: readonly string[] = []): void {
    if (this.json && !this.#printedJson) {
      const text = JSON.stringify(value, null, 2);
      this.claimStdout().write(`${text}\n`);
    }
    this.lines(lines);
  }

  /** For a JSON result that is too long for one text: where to write it. */
  claimStdout(): Writer {
    this.#printedJson = true;
    return { write: (json) => this.streams.stdout.write(printableJson(json)) };
  }

  /** Text for people, which --json leaves out. */
  lines(lines: readonly string[]): void {
    if (!this.json) write(this.streams.stdout, lines);
  }

  note(...lines: string[]): void {
    write(this.streams.stderr, lines);
  }

  /** Reports an error after which the command goes on. */
  report(error: unknown): Failure {
    const failure = describeFailure(error);
    this.note(`error: ${failure.message}`, ...(failure.hint === undefined ? [] : [failure.hint]));
    if (process.env.CARDLET_DEBUG === "1") console.error(error);
    this.exitCode = USAGE_CODES.includes(failure.code) ? 2 : 1;
    return failure;
  }

  /** Reports the error that ends the command. */
  fail(error: unknown): void {
    this.result({ error: this.report(error) });
  }
}

/** Rows as aligned columns. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  }
  return rows.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

function write(writer: Writer, lines: readonly string[]): void {
  if (lines.length > 0) writer.write(`${lines.map(printable).join("\n")}\n`);
}
