// `applet tear`: a script and a check script as a tear test.
import type { ResettableCard } from "../../apdu/transport.ts";
import { copyCardFile } from "../../card/memory/card-file.ts";
import { type Outcome, tear } from "../../card/workbench/tear.ts";
import { createWorkbench } from "../../card/workbench/workbench.ts";
import type { Step } from "../../host/script/parse.ts";
import { matches } from "../../host/script/pattern.ts";
import { runScript, type ScriptOptions } from "../../host/script/run.ts";
import { fromHex, toHex } from "../../platform/bytes.ts";
import { CardletError, errorCode } from "../../platform/errors.ts";
import { count } from "../../platform/text.ts";
import { mismatch, readScript, refuseChannelFlags, scriptName } from "../apdu/script.ts";
import { type ChannelFlags, channelOptions } from "../arguments/channel-options.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { Progress } from "../terminal/progress.ts";
import { type Accepted, type Mask, masked, masksFor } from "./tear-options.ts";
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
  cardPath: string,
  path: string,
  { check: checkPath, cap, mask = [], accept = [], follow, ...channelFlags }: TearFlags,
): Promise<void> {
  const { output } = cli;
  ensureCardFile(cardPath);
  if (path === "-" && checkPath === "-")
    throw usageError("stdin can give only one of the two scripts", "Put the other in a file.");
  const [name, checkName] = [scriptName(path), scriptName(checkPath)];
  const [script, check] = [readScript(path), readScript(checkPath)];
  const [steps, checkSteps] = [[...script], [...check]];
  ensureCommandsAt([...mask, ...accept], checkSteps, checkName);
  if (checkSteps.some((step) => "expected" in step)) {
    output.note(
      `note: the expected responses in ${checkName} are not used. See --mask and --accept.`,
    );
  }
  const usesChannel = script.usesChannel || check.usesChannel;
  if (!usesChannel) refuseChannelFlags(name, channelFlags, "Add the line: secure");
  const channel = usesChannel ? channelOptions(channelFlags, output) : undefined;
  const options = { follow: follow ?? false, channel };

  const workbench = createWorkbench({ caps: cap });
  const card = copyCardFile(cardPath, { workbench, onFault: (error) => cli.noteFault(error) });
  const lines: number[] = [];
  let latest: Answers = {};
  const progress = new Progress(output.streams.stderr, "Tearing");
  const { cuts, noticed, torn } = await tear(card, {
    run: (fork) => run(fork, steps, options, name, lines),
    check: async (fork) => (latest = await answers(fork, checkSteps, options, mask)),
    accept: (outcome) => isAccepted(outcome, accept),
    onProgress: (done, total) => progress.show(done, total),
  })
    .catch((error: unknown) => {
      throw errorCode(error) === "unsteady-check"
        ? unsteady(error as CardletError, checkName)
        : error;
    })
    .finally(() => progress.clear());

  if (cuts === 0) output.note(`warning: ${name} writes nothing, so there was nothing to cut.`);
  else if (noticed === 0)
    output.note(`warning: no command of ${name} changes what ${checkName} sees.${refusal(latest)}`);
  const outcomes = torn.map(({ command, ...rest }): TornOutcome => ({
    line: lines[command] ?? 0,
    ...rest,
  }));
  const tornCuts = torn.reduce((sum, { writes }) => sum + writes.length, 0);
  const summary = `${count(cuts, "cut")}, ${tornCuts === 0 ? "none" : tornCuts} torn`;
  output.result({ cuts, noticed, torn: outcomes }, [
    ...tornLines(outcomes, name, checkName),
    summary,
  ]);
  const nameless = torn.flatMap(({ places }) => /^package \w+/.exec(places[0] ?? "") ?? []);
  for (const which of new Set(nameless)) {
    output.note(
      `For names and lines, convert ${which} with -debug, install that build, and give it to --cap.`,
    );
  }
  if (torn.length > 0) output.exitCode = 1;
}

function ensureCommandsAt(
  lines: readonly { line: number }[],
  steps: readonly Step[],
  name: string,
): void {
  for (const { line } of lines) {
    if (steps.some((step) => step.line === line && step.action === "send")) continue;
    throw usageError(
      `line ${line} of ${name} has no command`,
      "--mask and --accept name lines of the check.",
    );
  }
}

/** A check is most often blind because the card refuses it. */
function refusal(answers: Answers): string {
  const [line, hex] = Object.entries(answers).find(([, hex]) => !hex.endsWith("9000")) ?? [];
  return hex === undefined ? "" : ` Its line ${line ?? ""} gets ${hex.slice(-4)}.`;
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
  const looks = cause as Answers[];
  const varying = Object.keys(looks[0] ?? {})
    .map((line) => ({ line, hexes: looks.map((look) => look[Number(line)] ?? "") }))
    .filter(({ hexes }) => new Set(hexes).size > 1);
  const lines = varying.map(({ line }) => line).join(" and ");
  const masks = varying.flatMap(({ line, hexes }) => masksFor(line, hexes));
  const hint = varying.some(({ hexes }) => new Set(hexes.map((hex) => hex.slice(-4))).size > 1)
    ? "A status word varies, which no mask hides. Take that command out."
    : `Leave its random bytes out, by adding: --mask ${masks.join(" --mask ")}`;
  return new CardletError(code, `${name} gets another answer each time, at line ${lines}`, {
    hint,
  });
}
