// `token login` and `token access-code`.
import type { Command } from "commander";
import { checkNewCode } from "../../host/terminal/access-code.ts";
import type { SignInTarget } from "../../host/terminal/messages.ts";
import { describeSignIn } from "../../host/terminal/token.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { confirm } from "../terminal/prompt.ts";
import { givenSecret, readSecret } from "../arguments/secrets.ts";
import { sharedReader } from "../terminal/swap.ts";
import { ACCESS_CODE, addNetworkOptions, type NetworkFlags, Tokens } from "./tokens.ts";

const NEW_CODE = "CARDLET_NEW_ACCESS_CODE";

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

  const codes = group
    .command("access-code")
    .description("set, change or reset a keyset's access code");
  addNetworkOptions(codes.command("set"))
    .alias("change")
    .description(`set the code (${NEW_CODE}); any earlier one is asked for (${ACCESS_CODE})`)
    .argument("<card>")
    .action(async (card: string, flags: NetworkFlags) => {
      const [tokens, code] = [await Tokens.open(cli, flags), await readNewCode()];
      const outcome = await tokens.with(card, (token) => token.setAccessCode(code));
      cli.output.result({ card, ...outcome }, [`${card}: its keyset has the new access code`]);
    });
  addNetworkOptions(codes.command("reset"))
    .description(`replace a forgotten or locked code (${NEW_CODE})`)
    .argument("<service-key>")
    .argument("<passkey>", "of the same keyset; in the same reader, you are asked to swap")
    .action((service: string, pass: string, flags: NetworkFlags) =>
      reset(cli, service, pass, flags),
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

async function reset(
  cli: Invocation,
  service: string,
  pass: string,
  flags: NetworkFlags,
): Promise<void> {
  const [tokens, code] = [await Tokens.open(cli, flags), await readNewCode()];
  const reader = await sharedReader(cli, service, pass);
  const grant = await tokens.with(service, (token) => token.grantReset());
  if (reader)
    cli.output.note(`Take the Service Key out of ${reader.name}, and insert the PassKey.`);
  const card = (await reader?.nextCard()) ?? pass;
  const outcome = await tokens.with(card, (token) => token.resetAccessCode(grant, code));
  cli.output.result({ card: pass, ...outcome }, [`${pass}: its keyset has the new access code`]);
}

/** Where only the one variable is set, it is the new code too, which suits a first code. */
async function readNewCode(): Promise<string> {
  const only =
    givenSecret(NEW_CODE) === undefined && !process.stdin.isTTY
      ? givenSecret(ACCESS_CODE)
      : undefined;
  const code =
    only ?? (await readSecret({ variable: NEW_CODE, label: "new access code", confirm: true }));
  checkNewCode(code);
  return code;
}
