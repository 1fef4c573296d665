import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { CardletError } from "../../platform/errors.ts";
import { printable } from "../../platform/text.ts";
import { withCleanup } from "./cleanup.ts";
import { usageError } from "./output.ts";

/** Goes on only with the user's yes, given at the terminal or beforehand with --yes. */
export async function confirm(question: string, yes: boolean | undefined): Promise<void> {
  if (yes === true) return;
  if (!process.stdin.isTTY) {
    throw usageError(
      "this needs a yes, and there is no terminal to ask",
      `${question} If so, add --yes.`,
    );
  }
  if (!(await agrees(question))) throw declined();
}

export async function agrees(question: string): Promise<boolean> {
  return /^y(es)?$/i.test(await ask(`${question} [y/N] `));
}

/** One line from the terminal, trimmed. Ctrl-C and Ctrl-D end the command. */
export async function ask(question: string, options?: { hidden: boolean }): Promise<string> {
  const typed = await typeIn(question, options);
  if (typed === undefined) throw declined();
  return typed;
}

function declined(): CardletError {
  return new CardletError("declined", "nothing was done");
}

/** One line, trimmed. Undefined after Ctrl-C or Ctrl-D, or once `signal` takes the prompt away. */
export function typeIn(
  question: string,
  { hidden = false, signal }: { hidden?: boolean; signal?: AbortSignal } = {},
): Promise<string | undefined> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const output = hidden ? nowhere : process.stderr;
  const terminal = createInterface({ input: process.stdin, output, terminal: true, signal });
  // A terminal that has gone fails to be read, and then to leave raw mode.
  terminal.on("error", () => queueMicrotask(() => terminal.close()));
  if (hidden) process.stderr.write(printable(question));
  const answer = new Promise<string | undefined>((resolve) => {
    let typed: string | undefined;
    terminal.once("close", () => {
      if (hidden || typed === undefined) process.stderr.write("\n");
      resolve(typed);
    });
    terminal.question(printable(question), (line) => {
      typed = line.trim();
      terminal.close();
    });
  });
  // A signal must not leave the terminal in raw mode.
  return withCleanup(
    () => terminal.close(),
    () => answer,
  );
}
