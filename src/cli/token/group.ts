import { type Command, Option } from "commander";
import { TOKEN_ROLES, type TokenRole } from "../../apdu/command-sets/keyset.ts";
import type { Outcome } from "../../host/terminal/messages.ts";
import { seal, unseal } from "../../host/terminal/sealed-file.ts";
import { count } from "../../platform/text.ts";
import type { Invocation } from "../invocation.ts";
import { TRANSPORT_KEYS } from "../network/core.ts";
import { ensureFree } from "../arguments/output-file.ts";
import { table, usageError } from "../terminal/output.ts";
import { confirm } from "../terminal/prompt.ts";
import { readStream, writeStream } from "../arguments/streams.ts";
import { cloneToken } from "../terminal/swap.ts";
import * as accessCode from "./access-code.ts";
import { addWatchFlags, runOnCards, type WatchFlags } from "./insertions.ts";
import * as recover from "./recover.ts";
import * as signIn from "./sign-in.ts";
import { addNetworkOptions, type NetworkFlags, Tokens, withToken } from "./tokens.ts";

type PrePersonalizeFlags = NetworkFlags & WatchFlags & { role?: TokenRole };

const EPILOGUE = `
A step that is interrupted is finished by running the same command again.

Example:
  cardlet card new a.card b.card
  cardlet token pre-personalize a.card b.card
  cardlet token personalize a.card
  cardlet token clone a.card b.card`;

export function register(group: Command, cli: Invocation): void {
  group.addHelpText("after", EPILOGUE);

  addWatchFlags(group.command("pre-personalize"))
    .description("give blank cards their TokenID, TokenSecret and role")
    .argument("<card...>")
    .addOption(new Option("--role <role>", "for good; passkey by default").choices(TOKEN_ROLES))
    .option(...TRANSPORT_KEYS)
    .action((cards: string[], flags: PrePersonalizeFlags) => prePersonalize(cli, cards, flags));

  addWatchFlags(group.command("personalize"))
    .description("make each pre-personalized card the first token of a new keyset")
    .argument("<card...>")
    .action((cards: string[], flags: NetworkFlags & WatchFlags) => personalize(cli, cards, flags));

  group
    .command("clone")
    .description("add a pre-personalized card to a token's keyset")
    .argument("<source>", "a token that may manage its keyset")
    .argument("<target>", "a pre-personalized card; in the same reader, you are asked to swap")
    .action((source: string, target: string, flags: NetworkFlags) =>
      clone(cli, source, target, flags),
    );

  group
    .command("list")
    .description("list the tokens of a token's keyset")
    .argument("<card>")
    .action((card: string, flags: NetworkFlags) => list(cli, card, flags));

  group
    .command("name")
    .description("name a token; an empty name removes it")
    .argument("<card>")
    .argument("<name>")
    .option("--token <token-id>", "name this other token of the keyset")
    .action((card: string, name: string, flags: NetworkFlags & { token?: string }) =>
      rename(cli, card, name, flags),
    );

  group
    .command("revoke")
    .description("shut a token out of its keyset for good")
    .argument("<card>", "a token that may manage its keyset")
    .argument("<token-id>", "as token list shows it")
    .action((card: string, tokenId: string, flags: NetworkFlags) =>
      revoke(cli, card, tokenId, flags),
    );

  group
    .command("terminate")
    .description("erase a token's secrets for good")
    .argument("<card>")
    .option("-y, --yes", "do not ask")
    .option(...TRANSPORT_KEYS)
    .action((card: string, flags: NetworkFlags & { yes?: true }) => terminate(cli, card, flags));

  for (const [name, description] of [
    ["encrypt", "seal a file, in the age format, for every PassKey of the keyset"],
    ["decrypt", "open a file that a token of the keyset sealed"],
  ] as const) {
    group
      .command(name)
      .description(description)
      .argument("<card>")
      .argument("<in>", "a file, or - for stdin")
      .argument("<out>", "a file, or - for stdout")
      .option("-f, --force", "replace <out> if it exists")
      .action((card: string, from: string, to: string, flags: NetworkFlags & { force?: true }) =>
        convert(cli, name, card, from, to, flags),
      );
  }
  group.commands.forEach(addNetworkOptions);
  for (const commands of [signIn, accessCode, recover]) commands.register(group, cli);
}

function describe(card: string, step: string, { changed, role, tokenId }: Outcome): string {
  const identity = tokenId === null ? "" : ` (${role ?? "token"} ${tokenId})`;
  return `${card}: ${changed ? "" : "already "}${step}${identity}`;
}

async function prePersonalize(
  cli: Invocation,
  cards: string[],
  flags: PrePersonalizeFlags,
): Promise<void> {
  const tokens = await Tokens.open(cli, flags);
  const state = "pre-personalized";
  await runOnCards(cli, cards, flags, {
    label: "Pre-personalizing",
    run: async (card) => ({
      state,
      ...(await tokens.with(card, (token) => token.prePersonalize(flags.role))),
    }),
    describe: (card, outcome) => describe(card, state, outcome),
  });
}

async function personalize(
  cli: Invocation,
  cards: string[],
  flags: NetworkFlags & WatchFlags,
): Promise<void> {
  const tokens = await Tokens.open(cli, flags);
  const state = "personalized";
  await runOnCards(cli, cards, flags, {
    label: "Personalizing",
    run: async (card) => ({ state, ...(await tokens.with(card, (token) => token.personalize())) }),
    describe: (card, outcome) => describe(card, state, outcome),
  });
}

async function clone(
  cli: Invocation,
  source: string,
  target: string,
  flags: NetworkFlags,
): Promise<void> {
  const outcome = await cloneToken(cli, await Tokens.open(cli, flags), source, target);
  cli.output.result({ source, card: target, state: "personalized", ...outcome }, [
    describe(target, `cloned from ${source}`, outcome),
  ]);
}

async function list(cli: Invocation, card: string, flags: NetworkFlags): Promise<void> {
  const members = await withToken(cli, card, flags, (token) => token.list());
  const rows = members.map(({ current, tokenId, role, status, added, name }) => [
    `${current ? "*" : " "} ${tokenId}`,
    role,
    status,
    added.slice(0, 10),
    name ?? "",
  ]);
  cli.output.result(members, table([["  TOKEN ID", "ROLE", "STATUS", "ADDED", "NAME"], ...rows]));
}

async function rename(
  cli: Invocation,
  card: string,
  name: string,
  flags: NetworkFlags & { token?: string },
): Promise<void> {
  const outcome = await withToken(cli, card, flags, (token) => token.rename(name, flags.token));
  const named = name.trim();
  cli.output.result({ ...outcome, name: named || null }, [
    `${outcome.tokenId ?? card}: ${named ? `named ${named}` : "name removed"}`,
  ]);
}

async function revoke(
  cli: Invocation,
  card: string,
  tokenId: string,
  flags: NetworkFlags,
): Promise<void> {
  const outcome = await withToken(cli, card, flags, (token) => token.revoke(tokenId));
  cli.output.result(outcome, [
    `${outcome.tokenId ?? tokenId}: ${outcome.changed ? "" : "already "}revoked`,
    ...(outcome.clones ?? []).map((clone) => `${clone}: revoked, as a clone that it had begun`),
  ]);
}

async function terminate(
  cli: Invocation,
  card: string,
  flags: NetworkFlags & { yes?: true },
): Promise<void> {
  // A wrong path is better heard of before the question than after it.
  await cli.withCard(card, () => Promise.resolve());
  const warning = "Without another token of its keyset, what it sealed will be lost.";
  await confirm(`${warning} Erase the secrets of ${card} for good?`, flags.yes);
  const outcome = await (await Tokens.open(cli, flags)).with(card, (token) => token.terminate());
  cli.output.result({ card, state: "terminated", ...outcome }, [
    describe(card, "terminated", outcome),
  ]);
}

async function convert(
  cli: Invocation,
  direction: "encrypt" | "decrypt",
  card: string,
  from: string,
  to: string,
  flags: NetworkFlags & { force?: true },
): Promise<void> {
  const { force = false } = flags;
  if (to === "-" && cli.output.json) {
    throw usageError("--json and - both want stdout", "Name an output file.");
  }
  ensureFree(to, cli.home, force);
  const input = readStream(from);
  const output = await withToken(cli, card, flags, (token) =>
    direction === "encrypt"
      ? seal(token, input)
      : unseal(token, input, from === "-" ? "stdin" : from),
  );
  const bytes = await writeStream(to, output, force);
  if (to === "-") return;
  const done = direction === "encrypt" ? "sealed" : "opened";
  cli.output.result({ card, input: from, output: to, bytes }, [
    `${to}: ${done} with ${card}, ${count(bytes, "byte")}`,
  ]);
}
