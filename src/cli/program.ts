import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { type GlobalOptions, Invocation, type RunCommand } from "./invocation.ts";
import { type Streams, usageError } from "./terminal/output.ts";

interface Group {
  register(command: Command, cli: Invocation, run: RunCommand): void;
}

/** Only a group that the arguments name is loaded, so that a command starts quickly. */
const groups: [name: string, summary: string, load: () => Promise<Group>][] = [
  ["demo", "see cardlet at work, in a temporary folder", () => import("./demo/group.ts")],
  ["card", "make and inspect simulated cards", () => import("./card/group.ts")],
  ["token", "personalize, clone, manage and use tokens", () => import("./token/group.ts")],
  ["apdu", "send APDUs to a card", () => import("./apdu/group.ts")],
  ["applet", "check and test a Java Card applet", () => import("./applet/group.ts")],
  ["readers", "list PC/SC readers and their cards", () => import("./readers/group.ts")],
  ["trace", "decode a recorded trace", () => import("./trace/group.ts")],
  ["gp", "manage any GlobalPlatform card", () => import("./gp/group.ts")],
  ["conformance", "hold a card to the conformance vectors", () => import("./conformance/group.ts")],
  ["network", "run the sign-in and storage network", () => import("./network/group.ts")],
  ["federation", "mobile eID in a federation of peer nodes", () => import("./federation/group.ts")],
  [
    "eid",
    "pseudonyms and attribute tokens: card, issuer, provider",
    () => import("./eid/group.ts"),
  ],
];

const EPILOGUE = `
CARD is the path of a card file, pcsc (the one reader that holds a card), or
pcsc:<index or part of a name>.
Exit codes: 0 done, 1 refused or failed, 2 wrong usage.

To start:
  cardlet demo`;

/** Runs one command line, and gives its exit code. */
export async function runCli(args: readonly string[], streams: Streams): Promise<number> {
  const program = new Command("cardlet");
  const cli = new Invocation(streams, () => program.opts<GlobalOptions>());
  const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };
  program
    .description("A simulated Java Card authentication token, and the host that drives it.")
    .version(version)
    .option("--json", "print one JSON value on stdout")
    .option("--home <dir>", "the embedded services' data (CARDLET_HOME; default: ~/.cardlet)")
    .option("--trace <file>", "record the APDUs, with PINs and keys masked")
    .option("--trace-secrets", "mask nothing in that trace")
    .addHelpText("after", EPILOGUE)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => void streams.stdout.write(text),
      writeErr: (text) => void streams.stderr.write(text),
      outputError: () => undefined,
    })
    .exitOverride();

  try {
    for (const [name, summary, load] of groups) {
      const command = program.command(name).description(summary);
      if (args.includes(name)) (await load()).register(command, cli, runCli);
    }
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) cli.output.fail(error);
    else if (error.exitCode !== 0) cli.output.fail(wrongUsage(error, program));
  } finally {
    await cli.finish();
  }
  return cli.output.exitCode;
}

function wrongUsage(error: CommanderError, program: Command): Error {
  const path = ["cardlet"];
  let command = program;
  for (const word of program.args) {
    const next = command.commands.find((candidate) => candidate.name() === word);
    if (next === undefined) break;
    path.push(word);
    command = next;
  }
  // Without a command, commander prints the help and has no message of its own.
  const message =
    error.code === "commander.help"
      ? "name one of the commands above"
      : error.message.replace(/^error: /, "").replace("\n", " ");
  return usageError(message, `Run: ${path.join(" ")} --help`);
}
