import { type CapCheck, checkCap } from "../../card/check/check.ts";
import type { Problem } from "../../card/check/trial.ts";
import { readParameters } from "../arguments/install-parameters.ts";
import { profileNamed } from "../arguments/profile.ts";
import { type Output, table } from "../terminal/output.ts";

export interface CheckFlags {
  profile?: string;
  capacity?: number;
  ram?: number;
  library?: string[];
  applet?: Uint8Array;
  paramsFile?: string;
}

export async function check(output: Output, cap: string, flags: CheckFlags): Promise<void> {
  const { capacity, ram, applet, library: libraries, paramsFile } = flags;
  const profile = profileNamed(flags.profile, output);
  const parameters = paramsFile === undefined ? undefined : readParameters(paramsFile);
  const found = await checkCap(cap, { profile, capacity, ram, libraries, applet, parameters });
  output.result(found, [...facts(found), "", ...verdict(found, flags)]);
  if (!found.installs) output.exitCode = 1;
}

function facts(found: CapCheck): string[] {
  const { memory, card, lacking } = found;
  const imports = found.imports.map(({ aid, name, version }) => `${name ?? aid} ${version}`);
  const size = (kind: "persistent" | "transient"): string =>
    memory ? `${memory[kind]} of ${card[kind]} bytes` : "unknown";
  return table([
    ["Package", `${found.aid} ${found.version}, in CAP format ${found.format}`],
    ...rows("Applets", found.applets, "none: it is a library"),
    ...rows("Imports", imports, "none"),
    ["Java Card", found.javaCard === null ? "unknown" : `${found.javaCard} or later`],
    ...rows("Not simulated", lacking ?? [], lacking ? "nothing that it calls" : "unknown"),
    ["Load file", `${found.size} bytes`],
    ["Persistent", size("persistent")],
    ["Transient", size("transient")],
  ]);
}

function rows(label: string, values: readonly string[], none: string): string[][] {
  return (values.length > 0 ? values : [none]).map((value, at) => [at === 0 ? label : "", value]);
}

function verdict({ card, installs, problems, warnings }: CapCheck, flags: CheckFlags): string[] {
  const where = card.profile === null ? "the simulator" : `a simulated ${card.profile}`;
  return [
    installs ? `It installs on ${where}.` : `It does not install on ${where}:`,
    ...problems.flatMap((problem) => [
      `- ${problem.message}`,
      ...wayOn(problem, flags).map((line) => `  ${line}`),
    ]),
    ...warnings.map((warning) => `warning: ${warning}`),
  ];
}

function wayOn({ code, message, hint }: Problem, { paramsFile }: CheckFlags): string[] {
  if (code === "missing-import") return ["If it is a library, give its CAP file with --library."];
  const byApplet = ["applet-exception", "content-refused"].includes(code);
  if (byApplet && paramsFile === undefined && !message.includes("NO_SUCH_ALGORITHM")) {
    return ["If it needs install parameters, give them with --params-file."];
  }
  return hint === undefined ? [] : [hint];
}
