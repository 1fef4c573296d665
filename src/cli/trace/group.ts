import { closeSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { type Command, Option } from "commander";
import { testKeys } from "../../apdu/command-sets/security-domain.ts";
import { readKeyFile } from "../../host/key-file.ts";
import { decodeTrace } from "../../host/trace/decode.ts";
import { readTrace } from "../../host/trace/format.ts";
import { PAGE_START, tracePage } from "../../host/trace/page.ts";
import { summary, traceLines } from "../../host/trace/text.ts";
import { fileError } from "../../platform/files.ts";
import type { Invocation } from "../invocation.ts";
import { openOutput } from "../arguments/trace-file.ts";

interface ShowOptions {
  keys?: string;
  testKeys?: true;
  showSecrets?: true;
  html?: string;
}

const EXAMPLE = `
Example:
  cardlet token pre-personalize a.card --trace a.trace
  cardlet trace show a.trace --test-keys --html a.html`;

export function register(group: Command, cli: Invocation): void {
  group
    .command("show")
    .description("decode a trace: commands, status words, TLV, timing and secure channels")
    .argument("<file>")
    .option("--keys <file>", "decrypt SCP03 with the keys in this file")
    .addOption(
      new Option("--test-keys", "decrypt SCP03 with the keys 40 41 … 4F").conflicts("keys"),
    )
    .option("--show-secrets", "show the PINs and keys of a trace made with --trace-secrets")
    .option("--html <out>", "write one self-contained page instead")
    .addHelpText("after", EXAMPLE)
    .action((path: string, options: ShowOptions) => show(cli, path, options));
}

function show({ output }: Invocation, path: string, options: ShowOptions): void {
  const given = options.keys === undefined ? undefined : readKeyFile(options.keys);
  const keys = options.testKeys ? testKeys() : given;
  const trace = decodeTrace(readTrace(path), { keys, secrets: options.showSecrets });
  if (options.html === undefined) output.result(trace, traceLines(trace));
  else {
    writePage(options.html, tracePage(trace, basename(path)));
    output.result({ html: options.html }, [`Wrote ${options.html}: ${summary(trace).join(", ")}`]);
  }
  if (keys && trace.sessions.seen > 0 && trace.sessions.opened === 0) {
    output.note("note: these keys open none of the trace's secure channels");
  }
  if (options.showSecrets && trace.masked) {
    output.note(
      "note: this trace was masked as it was recorded; --trace-secrets keeps the secrets",
    );
  }
}

function writePage(path: string, page: string): void {
  const file = openOutput(path, "the page of a trace", (start) => start.startsWith(PAGE_START));
  try {
    writeFileSync(file, page);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  } finally {
    closeSync(file);
  }
}
