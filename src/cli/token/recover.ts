// `token recover`.
import type { Command } from "commander";
import type { Recovered } from "../../host/terminal/messages.ts";
import { errorCode } from "../../platform/errors.ts";
import { shellWord } from "../../platform/text.ts";
import type { Invocation } from "../invocation.ts";
import { confirm } from "../terminal/prompt.ts";
import { addNetworkOptions, type NetworkFlags, Tokens } from "./tokens.ts";

export function register(group: Command, cli: Invocation): void {
  addNetworkOptions(group.command("recover"))
    .description("as the operator, take back a card that the registry has lost or is behind on")
    .argument("<card>")
    .option("-y, --yes", "record a terminated card as such without asking")
    .action(async (card: string, flags: NetworkFlags & { yes?: true }) => {
      const recovered = await recover(await Tokens.open(cli, flags), card, flags.yes);
      cli.output.result({ card, ...recovered }, describe(card, recovered));
    });
}

function recover(tokens: Tokens, card: string, yes: boolean | undefined): Promise<Recovered> {
  return tokens.with(card, async (token) => {
    try {
      return await token.recover();
    } catch (error) {
      if (errorCode(error) !== "unproven") throw error;
    }
    const { tokenId } = await token.info();
    const doubt = `${card} is terminated, and cannot prove that it was the token ${tokenId ?? ""}.`;
    await confirm(`${doubt} Shut that token out for good?`, yes);
    return token.recover({ erased: true });
  });
}

function describe(card: string, recovered: Recovered): string[] {
  const { tokenId, role, changed, state, accessCode } = recovered;
  const identity = tokenId === null ? "" : ` (${role ?? "token"} ${tokenId})`;
  if (!changed) return [`${card}: needs no recovery${identity}`];
  const line = `${card}: recovered as ${state}${identity}`;
  if (state !== "personalized") return [line];
  return [
    line,
    "Revocations that the registry has lost must be made again.",
    `To see the keyset, run: cardlet token list ${shellWord(card)}`,
    accessCode
      ? "The keyset's access code is the last one that the registry knows."
      : "The registry has no access code for the keyset. If it had one, set it again.",
  ];
}
