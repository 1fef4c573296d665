// `token access-code`.
import type { Command } from "commander";
import { checkNewCode } from "../../host/terminal/access-code.ts";
import type { CodeSet } from "../../host/terminal/messages.ts";
import { givenSecret, readSecret } from "../arguments/secrets.ts";
import type { Invocation } from "../invocation.ts";
import { sharedReader } from "../terminal/swap.ts";
import { ACCESS_CODE, addNetworkOptions, type NetworkFlags, Tokens } from "./tokens.ts";

const NEW_CODE = "CARDLET_NEW_ACCESS_CODE";

const WARNING = [
  "Only a Service Key, together with a second token, can reset a forgotten access code.",
  "With no Service Key, a forgotten code loses every sealed file for good.",
];

export function register(group: Command, cli: Invocation): void {
  const codes = group
    .command("access-code")
    .description("set, change or reset a keyset's access code");
  addNetworkOptions(codes.command("set"))
    .alias("change")
    .description(`set the code (${NEW_CODE}); any earlier one is asked for (${ACCESS_CODE})`)
    .argument("<card>")
    .addHelpText("after", `\n${WARNING.join("\n")}`)
    .action((card: string, flags: NetworkFlags) => set(cli, card, flags));
  addNetworkOptions(codes.command("reset"))
    .description(`replace a forgotten or locked code (${NEW_CODE})`)
    .argument("<service-key>")
    .argument("<token>", "any other of its keyset; in the same reader, you are asked to swap")
    .action((service: string, other: string, flags: NetworkFlags) =>
      reset(cli, service, other, flags),
    );
}

async function set(cli: Invocation, card: string, flags: NetworkFlags): Promise<void> {
  const tokens = await Tokens.open(cli, flags);
  // At a prompt, the user hears it while there is still time to stop.
  const prompts = process.stdin.isTTY && givenSecret(NEW_CODE) === undefined;
  if (prompts) cli.output.note(...WARNING);
  const code = await readNewCode();
  const outcome = await tokens.with(card, (token) => token.setAccessCode(code));
  report(cli, card, outcome);
  if (outcome.resettable === true) return;
  const advice = "This keyset lacks those two tokens. To add one, run: cardlet token clone";
  cli.output.note(...(prompts ? [] : WARNING), ...(outcome.resettable === false ? [advice] : []));
}

async function reset(
  cli: Invocation,
  service: string,
  other: string,
  flags: NetworkFlags,
): Promise<void> {
  const [tokens, code] = [await Tokens.open(cli, flags), await readNewCode()];
  const reader = await sharedReader(cli, service, other);
  const grant = await tokens.with(service, (token) => token.grantReset());
  if (reader)
    cli.output.note(`Take the Service Key out of ${reader.name}, and insert the other token.`);
  const card = (await reader?.nextCard()) ?? other;
  report(cli, other, await tokens.with(card, (token) => token.resetAccessCode(grant, code)));
}

function report(cli: Invocation, card: string, outcome: CodeSet): void {
  cli.output.result({ card, ...outcome }, [`${card}: its keyset has the new access code`]);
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
