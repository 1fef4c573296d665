// `token login`.
import type { Command } from "commander";
import type { SignInTarget } from "../../host/terminal/messages.ts";
import { describeSignIn } from "../../host/terminal/token.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { confirm } from "../terminal/prompt.ts";
import { addNetworkOptions, type NetworkFlags, Tokens } from "./tokens.ts";

interface LoginFlags extends NetworkFlags {
  yes?: true;
  provider?: string;
  authType?: string;
}

export function register(group: Command, cli: Invocation): void {
  addNetworkOptions(group.command("login"))
    .description("sign in to a provider with its ticket, or get a ticket to give it")
    .argument("<card>")
    .argument("[ticket]")
    .option("--provider <name>", "sign in first, and print a ticket for this provider")
    .option("--auth-type <flags>", "with --provider: p for the access code, s for a session key")
    .option("-y, --yes", "give consent without a prompt")
    .action((card: string, ticket: string | undefined, flags: LoginFlags) =>
      login(cli, card, targetOf(ticket, flags), flags),
    );
}

function targetOf(ticket: string | undefined, { provider, authType }: LoginFlags): SignInTarget {
  if (ticket !== undefined && provider === undefined && authType === undefined) return { ticket };
  if (ticket === undefined && provider !== undefined) return { provider, flags: authType };
  throw usageError("give either a ticket, or --provider", "Run: cardlet token login --help");
}

async function login(
  cli: Invocation,
  card: string,
  target: SignInTarget,
  flags: LoginFlags,
): Promise<void> {
  const tokens = await Tokens.open(cli, flags);
  const { provider, accessCode } = await describeSignIn(tokens.network, target);
  await confirm(
    `Sign in to ${provider} with ${card}${accessCode ? " and your access code" : ""}?`,
    flags.yes,
  );
  const signedIn = await tokens.with(card, (token) => token.login(target));
  cli.output.result({ card, ...signedIn }, [
    `${card}: signed in to ${provider}`,
    ...("ticket" in target ? [] : [`Give it this ticket: ${signedIn.ticket}`]),
  ]);
}
