// Runs a demo's command lines for real, in a temporary folder, and shows each with its output.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CardletError } from "../../platform/errors.ts";
import { shellWord } from "../../platform/text.ts";
import type { RunCommand } from "../invocation.ts";
import { withCleanup } from "../terminal/cleanup.ts";
import type { Output } from "../terminal/output.ts";
import { withVariables } from "./variables.ts";

export type Demo = (stage: Stage) => Promise<void>;

export async function perform(output: Output, run: RunCommand, demo: Demo): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "cardlet-demo-"));
  const before = process.cwd();
  const stage = new Stage(output, run, join(folder, "home"));
  process.chdir(folder);
  const leave = (): void => {
    process.chdir(before);
    rmSync(folder, { recursive: true, force: true });
  };
  // The user's own network, keys and PINs have no place in a demo.
  const own = Object.keys(process.env).filter((name) => /^CARDLET_(?!DEBUG)/.test(name));
  await withCleanup(leave, () =>
    withVariables(Object.fromEntries(own.map((name) => [name, ""])), () => demo(stage)),
  );
  output.result({ steps: stage.steps });
}

export class Stage {
  readonly steps: { command: string; exitCode: number; output: string }[] = [];
  readonly home: string;
  readonly #output: Output;
  readonly #run: RunCommand;

  constructor(output: Output, run: RunCommand, home: string) {
    this.#run = run;
    this.#output = output;
    this.home = home;
  }

  say(heading: string): void {
    this.#output.lines([...(this.steps.length > 0 ? [""] : []), `# ${heading}`]);
  }

  /** Shows a step that is not a cardlet command. */
  show(command: string, output = "", exitCode = 0): void {
    this.steps.push({ command, exitCode, output });
    this.#output.lines([`$ ${command}`, ...output.split("\n").filter((line) => line !== "")]);
  }

  /** Runs a command that must succeed, and gives what it printed. */
  run(...args: string[]): Promise<string> {
    return this.#step(args, 0);
  }

  /** Runs a command that must be refused. */
  refuse(...args: string[]): Promise<string> {
    return this.#step(args, 1);
  }

  check(condition: boolean, claim: string): void {
    if (!condition) throw new CardletError("demo-failed", `the demo expected that ${claim}`);
  }

  async #step(args: string[], expected: number): Promise<string> {
    let text = "";
    const writer = { write: (chunk: string) => (text += chunk) };
    const home = args.includes("--home") ? [] : ["--home", this.home];
    const exitCode = await this.#run([...args, ...home], { stdout: writer, stderr: writer });
    const command = ["cardlet", ...args].map(shellWord).join(" ");
    this.show(command, text, exitCode);
    this.check(exitCode === expected, `${command} ends with exit code ${expected}`);
    return text;
  }
}
