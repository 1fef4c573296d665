import { type Command, Option } from "commander";
import type { ResettableCard } from "../../apdu/transport.ts";
import { createCardFile, openCardFile } from "../../card/memory/card-file.ts";
import type { SecurityDomainOptions } from "../../card/applets/factory.ts";
import { offers, type Protocol } from "../../card/vpcd/atr.ts";
import { readTokenInfo } from "../../host/terminal/token.ts";
import { toHex } from "../../platform/bytes.ts";
import { errorCode } from "../../platform/errors.ts";
import { runBatch } from "../terminal/batch.ts";
import { untilStopped } from "../terminal/cleanup.ts";
import type { Invocation } from "../invocation.ts";
import { table, usageError } from "../terminal/output.ts";
import { parseCount } from "../arguments/options.ts";
import { PROFILE_OPTION, profileNamed } from "../arguments/profile.ts";
import {
  addWorkbenchOptions,
  withWorkbench,
  type WorkbenchFlags,
} from "../arguments/workbench-options.ts";
import { readerSelector } from "../arguments/reader-name.ts";

interface NewOptions extends Pick<SecurityDomainOptions, "mode" | "challenge"> {
  seed?: string;
  empty?: true;
  capacity?: number;
  ram?: number;
  profile?: string;
}

interface ServeFlags extends WorkbenchFlags {
  port?: string;
  protocol?: Protocol;
  presence: boolean;
}

export function register(group: Command, cli: Invocation): void {
  group
    .command("new")
    .description("make blank simulated cards; an existing file is never overwritten")
    .argument("<file...>")
    .option("--empty", "with only the security domain, for applets of your own")
    .option("--capacity <bytes>", "of persistent memory (default: 131072)", parseCount)
    .option("--ram <bytes>", "of transient memory (default: 8192)", parseCount)
    .option(...PROFILE_OPTION)
    .option("--seed <text>", "repeatable randomness, for tests only: its secrets can be guessed")
    .addOption(new Option("--mode <mode>", "of the security domain's SCP03").choices(["s8", "s16"]))
    .addOption(
      new Option("--challenge <kind>", "of that SCP03").choices(["random", "pseudo-random"]),
    )
    .action((files: string[], options: NewOptions) => newCards(cli, files, options));

  group
    .command("info")
    .description("show a card's ATR, and its token's state, TokenID and role")
    .argument("<card>")
    .action((name: string) => info(cli, name));

  const serving = group
    .command("serve")
    .description("plug a simulated card into pcscd through vpcd, until Ctrl-C")
    .argument("<file>")
    .option("--port <number>", "of vpcd's slot: 35963 (the default) or 35964 for the second")
    .addOption(
      new Option(
        "--protocol <name>",
        "to present (default: t1, or as the card's profile has it)",
      ).choices(["t0", "t1"]),
    )
    .option("--no-presence", "act as a U2F key that nobody touches");
  addWorkbenchOptions(serving).action((file: string, flags: ServeFlags) => serve(cli, file, flags));
}

function newCards(cli: Invocation, files: string[], options: NewOptions): Promise<void> {
  const { seed, empty, capacity, ram, profile: path, ...securityDomain } = options;
  if (seed !== undefined && files.length > 1) {
    throw usageError("one seed would give these cards the same secrets", "Give each its own seed.");
  }
  const profile = profileNamed(path, cli.output);
  const state = empty ? "empty" : "blank";
  return runBatch(cli.output, files, {
    label: "Making cards",
    run(file) {
      createCardFile(file, { seed, empty, capacity, ram, profile, securityDomain });
      return { state, profile: profile?.name };
    },
    describe: (file) => `${file}: made, ${state}${profile ? `, as ${profile.name}` : ""}`,
  });
}

function info(cli: Invocation, name: string): Promise<void> {
  return cli.withCard(name, async (card) => {
    const token = await readTokenInfo(card, name).catch((error: unknown) => {
      if (errorCode(error) !== "no-applet") throw error;
      return { state: null, tokenId: null, role: null };
    });
    const atr = toHex(card.atr);
    cli.output.result(
      { card: name, atr, ...token },
      table([
        ["Card", name],
        ["ATR", atr],
        ["State", token.state ?? "no keyset applet"],
        ["TokenID", token.tokenId ?? "none"],
        ["Role", token.role ?? "none"],
      ]),
    );
  });
}

/** A profile's ATR goes out unchanged, with the protocol that pcscd would choose from it. */
function presentation(file: string, wanted?: Protocol): { protocol: Protocol; keepsAtr: boolean } {
  const card = openCardFile(file);
  card.close();
  if (card.profile?.atr === undefined) return { protocol: wanted ?? "t1", keepsAtr: false };
  const own = offers(card.atr, "t1") ? "t1" : "t0";
  return { protocol: wanted ?? own, keepsAtr: (wanted ?? own) === own };
}

async function serve(cli: Invocation, file: string, flags: ServeFlags): Promise<void> {
  if (readerSelector(file) !== undefined) {
    throw usageError(`${file} names a reader, whose card is in PC/SC already`, "Give a card file.");
  }
  const { DEFAULT_PORT, serveCard } = await import("../../card/vpcd/link.ts");
  const { loadQuickAck } = await import("../../card/vpcd/quick-ack.ts");
  const { protocol, keepsAtr } = presentation(file, flags.protocol);
  const port = Number(flags.port ?? DEFAULT_PORT);
  const notes = {
    inserted: [`${file} is in the reader on port ${port}, as ${protocol}. Ctrl-C pulls it.`],
    waiting: [
      `Waiting for vpcd on port ${port}.`,
      "It listens while pcscd runs with the vpcd driver (Debian: vsmartcard-vpcd).",
    ],
    unanswered: [
      `Port ${port} does not answer: another card may be in that slot. Waiting for it to leave.`,
      `Each card needs its own --port: vpcd has ${DEFAULT_PORT} and ${DEFAULT_PORT + 1}.`,
    ],
  };
  if (process.platform === "linux" && (await loadQuickAck()) === undefined) {
    cli.output.note("The optional package koffi did not load, so each APDU may wait 40 ms.");
  }
  const onState = (state: keyof typeof notes): void => cli.output.note(...notes[state]);
  const plugIn = (card: ResettableCard): Promise<void> =>
    untilStopped((signal) =>
      serveCard(card, { port, protocol: keepsAtr ? undefined : protocol, signal, onState }),
    );
  await withWorkbench(cli, file, flags, plugIn, { userPresence: flags.presence, protocol });
  cli.output.result({ card: file, port, protocol }, [`${file}: pulled`]);
}
