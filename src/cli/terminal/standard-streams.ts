// What becomes of the process when a write to stdout or stderr fails, or its terminal goes away.
import { closeSync } from "node:fs";
import { isatty } from "node:tty";
import { errorCode } from "../../platform/errors.ts";
import { fileError } from "../../platform/files.ts";

let serving = false;

/** From here on the process's work is to serve, and its output is a side matter. */
export function outliveOutput(): void {
  serving = true;
}

export function guardStandardStreams(): void {
  const terminals = [0, 1, 2].filter((fd) => isatty(fd));
  let failure: Error | undefined;
  // There is nowhere left to tell of it.
  process.stderr.on("error", () => undefined);
  process.stdout.on("error", (error: Error) => {
    if (serving) return;
    // A reader such as `head` may leave early, which is no reason for a message.
    if (errorCode(error) === "EPIPE") process.exit(1);
    failure ??= error;
  });
  process.on("exit", (code) => {
    if (failure !== undefined && code === 0) {
      process.stderr.write(`error: ${fileError("write the result", failure).message}\n`);
      process.exitCode = 1;
    }
    // Node aborts if it cannot restore a terminal's mode, unless the descriptor is closed.
    for (const fd of terminals) if (!isatty(fd)) closeSync(fd);
  });
}
