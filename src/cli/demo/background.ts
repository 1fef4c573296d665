// Runs a demo's server, or its phone, as a process of its own, for as long as the demo needs it.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { CardletError } from "../../platform/errors.ts";
import { shellWord } from "../../platform/text.ts";
import { withCleanup } from "../terminal/cleanup.ts";
import type { Stage } from "./stage.ts";

const MAIN = fileURLToPath(new URL("../main.js", import.meta.url));

export function withServer(
  stage: Stage,
  command: readonly string[],
  use: (url: string) => Promise<void>,
): Promise<void> {
  return inBackground(stage, [...command, "--port", "0"], /https:\/\/127\.0\.0\.1:\d+/, use);
}

/** `use` starts when a line of the command's output matches `ready`, and gets what matched. */
export async function inBackground(
  stage: Stage,
  args: readonly string[],
  ready: RegExp,
  use: (matched: string, rest: () => Promise<string>) => Promise<void>,
): Promise<void> {
  const child = spawn(process.execPath, [MAIN, "--home", stage.home, ...args]);
  const ended = new Promise((resolve) => child.on("close", resolve).on("error", resolve));
  const typed = ["cardlet", ...args].map(shellWord).join(" ");
  const lines: string[] = [];
  const started = new Promise<RegExpExecArray | undefined>((resolve) => {
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on("line", (line) => {
        const match = ready.exec(line);
        lines.push(line);
        if (match !== null) resolve(match);
      });
    }
    void ended.then(() => resolve(undefined));
  });

  async function run(): Promise<void> {
    const match = await started;
    if (match === undefined) {
      throw new CardletError("demo-failed", `${typed} did not start: ${lines.join(" ")}`);
    }
    stage.show(`${typed} &`, match.input);
    const rest = async (): Promise<string> => {
      await ended;
      return lines.slice(lines.indexOf(match.input) + 1).join("\n");
    };
    await use(match[0], rest);
  }
  await withCleanup(() => child.kill(), run).finally(() => ended);
}
