// `applet tear`: a script and a check script as a tear test.
import type { ResettableCard } from "../../apdu/transport.ts";
import { openCardFile } from "../../card/memory/card-file.ts";
import { type Outcome, tear } from "../../card/workbench/tear.ts";
import { createWorkbench } from "../../card/workbench/workbench.ts";
import type { Step } from "../../host/script/parse.ts";
import { matches } from "../../host/script/pattern.ts";
import { runScript, type ScriptOptions } from "../../host/script/run.ts";
import { fromHex, toHex } from "../../platform/bytes.ts";
import { CardletError, errorCode } from "../../platform/errors.ts";
import { count } from "../../platform/text.ts";
import { mismatch, readScript } from "../apdu/script.ts";
import { type ChannelFlags, channelOptions } from "../arguments/channel-options.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { Progress } from "../terminal/progress.ts";
import { type Accepted, type Mask, masked } from "./tear-options.ts";
import { type Answers, type TornOutcome, tornLines } from "./tear-report.ts";
import { ensureCardFile } from "./workbench.ts";

export interface TearFlags extends ChannelFlags {
  check: string;
  cap?: string[];
  mask?: Mask[];
  accept?: Accepted[];
  follow?: true;
}

export async function tearCard(
  cli: Invocation,
  name: string,
  path: string,
  flags: TearFlags,
): Promise<void> {
  const { output } = cli;
  const { mask = [], accept = [], follow = false } = flags;
  ensureCardFile(name);
  const [script, check] = [readScript(path), readScript(flags.check)];
  const [steps, checkSteps] = [[...script], [...check]];
  for (const { line } of [...mask, ...accept]) {
    if (checkSteps.some((step) => step.line === line && step.action === "send")) continue;
    throw usageError(
      `line ${line} of ${flags.check} has no command`,
      "--mask and --accept name lines of the check.",
    );
  }
  if (checkSteps.some((step) => "expected" in step)) {
    output.note(
      `note: the expected responses in ${flags.check} are not used. See --mask and --accept.`,
    );
  }
  const usesChannel = script.usesChannel || check.usesChannel;
  const options = { follow, channel: usesChannel ? channelOptions(flags, output) : undefined };

  const workbench = createWorkbench({ caps: flags.cap });
  const file = openCardFile(name, { workbench, onFault: (error) => cli.noteFault(error) });
  const card = file.fork();
  file.close();

  const lines: number[] = [];
  const progress = new Progress(output.streams.stderr, "Tearing");
  const { cuts, noticed, torn } = await tear(card, {
    run: (fork) => run(fork, steps, options, path, lines),
    check: (fork) => answers(fork, checkSteps, options, mask),
    accept: (outcome) => isAccepted(outcome, accept),
    onProgress: (done, total) => progress.show(done, total),
  })
    .catch((error: unknown) => {
      throw errorCode(error) === "unsteady-check"
        ? unsteady(error as CardletError, flags.check)
        : error;
    })
    .finally(() => progress.clear());

  if (cuts === 0) output.note(`warning: ${path} writes nothing, so there was nothing to cut.`);
  else if (noticed === 0)
    output.note(`warning: no command of ${path} changes what ${flags.check} sees.`);
  const outcomes = torn.map(({ command, ...rest }): TornOutcome => ({
    line: lines[command] ?? 0,
    ...rest,
  }));
  const tornCuts = torn.reduce((sum, { writes }) => sum + writes.length, 0);
  const summary = `${count(cuts, "cut")}, ${tornCuts === 0 ? "none" : tornCuts} torn`;
  output.result({ cuts, torn: outcomes }, [...tornLines(outcomes, path, flags.check), summary]);
  if (flags.cap === undefined && torn.some(({ places }) => places[0]?.startsWith("package "))) {
    output.note(
      "For names and lines, convert the applet with -debug, and give that CAP file to --cap.",
    );
  }
  if (torn.length > 0) output.exitCode = 1;
}

/** Puts the script's line for each APDU into `lines`. A secure channel adds APDUs of its own. */
async function run(
  card: ResettableCard,
  steps: readonly Step[],
  options: ScriptOptions,
  name: string,
  lines: number[],
): Promise<void> {
  let sent = 0;
  const transmit = (command: Uint8Array): Promise<Uint8Array> => (sent++, card.transmit(command));
  for await (const event of runScript({ ...card, transmit }, steps, options)) {
    while (lines.length < sent) lines.push(event.line);
    if ("matched" in event && !event.matched) throw mismatch(name, event);
  }
}

async function answers(
  card: ResettableCard,
  steps: readonly Step[],
  options: ScriptOptions,
  masks: readonly Mask[],
): Promise<Answers> {
  const found: Answers = {};
  for await (const event of runScript(card, steps, options)) {
    const { line } = event;
    if ("response" in event)
      found[line] = masked(
        toHex(event.response),
        masks.filter((mask) => mask.line === line),
      );
  }
  return found;
}

/** If it is the state before or the one after, but for answers that the user accepts. */
function isAccepted(
  { before, after, found }: Outcome<Answers>,
  accepted: readonly Accepted[],
): boolean {
  const fits = (line: string, hex: string): boolean =>
    accepted.some(
      (one) =>
        one.line === Number(line) &&
        matches(one.pattern, fromHex(hex.replace("*", "").replaceAll(".", "0"))),
    );
  return (
    !("error" in found) &&
    [before, after].some((side) =>
      Object.entries(found).every(([line, hex]) => hex === side[Number(line)] || fits(line, hex)),
    )
  );
}

function unsteady({ code, cause }: CardletError, name: string): CardletError {
  const [one, other] = cause as [Answers, Answers];
  const lines = Object.keys(one).filter((line) => one[Number(line)] !== other[Number(line)]);
  const message = `${name} gets another answer each time, at line ${lines.join(" and ")}`;
  const hint = `Leave its random bytes out, with: ${lines.map((line) => `--mask ${line}`).join(" ")}`;
  return new CardletError(code, message, { hint });
}
