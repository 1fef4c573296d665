import { setImmediate } from "node:timers/promises";
import {
  MAX_SCRIPT_SIZE,
  parseScript,
  type Script,
  type SendStep,
} from "../../host/script/parse.ts";
import { runScript } from "../../host/script/run.ts";
import { toHex } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import { readText } from "../../platform/files.ts";
import { count } from "../../platform/text.ts";
import { type ChannelFlags, channelOptions } from "../arguments/channel-options.ts";
import { withWorkbench, type WorkbenchFlags } from "../arguments/workbench-options.ts";
import type { Invocation } from "../invocation.ts";
import { usageError, type Writer } from "../terminal/output.ts";
import { exchangeLines, newCosts, showExchange } from "./exchanges.ts";

/** A card file never waits for anything, so without pauses Ctrl-C would not be heard. */
const STEPS_AT_ONCE = 256;

export interface ScriptFlags extends ChannelFlags, WorkbenchFlags {
  secure?: true;
  follow?: true;
  keepGoing?: true;
}

export function readScript(path: string, secure?: boolean): Script {
  const text = readText(path === "-" ? "/dev/stdin" : path, MAX_SCRIPT_SIZE);
  return parseScript(text, scriptName(path), secure);
}

export function scriptName(path: string): string {
  return path === "-" ? "stdin" : path;
}

/** `flags` must hold only those of the channel. */
export function refuseChannelFlags(name: string, flags: ChannelFlags, hint: string): void {
  const { countEmptyCommands, ...given } = flags;
  if (countEmptyCommands === false || Object.keys(given).length > 0)
    throw usageError(`${name} opens no secure channel, so its options would be ignored`, hint);
}

export function mismatch(
  name: string,
  { line, expected, response }: SendStep & { response: Uint8Array },
): CardletError {
  const got = toHex(response);
  const hint = /6[1C]..$/.test(got)
    ? "To follow 61xx and 6Cxx, as T=0 needs, add --follow."
    : undefined;
  return new CardletError(
    "mismatch",
    `${name}, line ${line}: expected ${expected?.text ?? ""}, and got ${got}`,
    { hint },
  );
}

export async function runScriptFile(
  cli: Invocation,
  card: string,
  path: string,
  {
    secure,
    follow,
    keepGoing,
    cap,
    coverage,
    sources,
    verbose,
    stats,
    ...channelFlags
  }: ScriptFlags,
): Promise<void> {
  const { output } = cli;
  const name = scriptName(path);
  const script = readScript(path, secure);
  if (!script.usesChannel) refuseChannelFlags(name, channelFlags, "Add --secure.");
  const channel = script.usesChannel ? channelOptions(channelFlags, output) : undefined;

  const results: object[] = [];
  const totals = { sent: 0, passed: 0, failed: 0 };
  const flags = { cap, coverage, sources, verbose, stats };
  await withWorkbench(cli, card, flags, async (transport, workbench) => {
    const takeCosts = newCosts(stats && workbench);
    for await (const event of runScript(transport, script, { channel, follow: follow ?? false })) {
      const { line } = event;
      if ("atr" in event) {
        if (output.json) results.push({ line, atr: toHex(event.atr) });
        output.lines(["> reset", `< ${toHex(event.atr)}`]);
        continue;
      }
      const { expected, matched } = event;
      const shown = showExchange(event.command, event.response);
      const costs = takeCosts();
      if (output.json)
        results.push({ line, ...shown, expected: expected?.text, ok: matched, costs });
      output.lines(exchangeLines(shown, costs));
      if (expected) totals[matched ? "passed" : "failed"]++;
      if (!matched) {
        output.report(mismatch(name, event));
        if (!keepGoing) return;
      }
      if (totals.sent++ % STEPS_AT_ONCE === 0) await setImmediate();
    }
  });
  const { passed, failed } = totals;
  const summary = `${passed} of ${count(passed + failed, "expected response")} matched`;
  if (results.length > STEPS_AT_ONCE) await writeReport(output.claimStdout(), totals, results);
  else output.result({ passed, failed, steps: results }, passed + failed > 0 ? [summary] : []);
}

/** Prints `{...totals, steps}` in pieces: as one text, a long script's would double the memory. */
async function writeReport(
  stdout: Writer,
  { passed, failed }: { passed: number; failed: number },
  steps: readonly object[],
): Promise<void> {
  stdout.write(`{\n  "passed": ${passed},\n  "failed": ${failed},\n  "steps": [`);
  for (let start = 0; start < steps.length; start += STEPS_AT_ONCE) {
    const list = JSON.stringify(steps.slice(start, start + STEPS_AT_ONCE), null, 2);
    const items = list.slice("[".length, -"\n]".length).replaceAll("\n", "\n  ");
    stdout.write(start === 0 ? items : `,${items}`);
    await setImmediate();
  }
  stdout.write("\n  ]\n}\n");
}
