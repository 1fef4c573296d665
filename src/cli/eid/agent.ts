import { type Command, Option } from "commander";
import type { Invocation } from "../invocation.ts";
import { collect } from "../arguments/options.ts";
import type { AccessFlags, PeerFlags } from "./agent-actions.ts";

const actions = (): Promise<typeof import("./agent-actions.ts")> => import("./agent-actions.ts");

export function register(group: Command, cli: Invocation): void {
  const command = (name: string, party: string, description: string): Command =>
    group
      .command(name)
      .description(description)
      .argument("<card>")
      .argument("<url>", `of the ${party}`)
      .option("--ca <file>", "the only CAs to trust, in PEM; repeat it for more", collect);
  const atProvider = (name: string, description: string): Command =>
    command(name, "provider", description).option(
      "--account <label>",
      "tells apart several accounts at one provider",
    );

  atProvider("enroll", "open an account at a provider, under a new pseudonym").action(
    async (card: string, url: string, flags: PeerFlags) =>
      (await actions()).enroll(cli, card, url, flags),
  );
  command(
    "activate",
    "issuer",
    "bind the card to you at an issuer (CARDLET_ACTIVATION_CODE)",
  ).action(async (card: string, url: string, flags: PeerFlags) =>
    (await actions()).activate(cli, card, url, flags),
  );
  atProvider("login", "sign in at a provider").action(
    async (card: string, url: string, flags: PeerFlags) =>
      (await actions()).login(cli, card, url, flags),
  );
  atProvider("access", "have a provider do an action, and disclose what you choose")
    .argument("<action>")
    .option("--query <text>", "what to ask of the action")
    .option("--issuer <url>", "who vouches for the attributes")
    .option("--disclose <names>", "optional attributes to disclose, with commas", addNames)
    .option("--withhold <names>", "attributes never to disclose, with commas", addNames)
    .addOption(new Option("--temporary", "use a new account, just once").conflicts("account"))
    .option("--end-to-end", "sign token and query on the card, instead of signing in")
    .option("--yes", "agree to the required attributes and those of --disclose")
    .action(async (card: string, url: string, action: string, flags: AccessFlags) =>
      (await actions()).access(cli, card, url, action, flags),
    );
}

function addNames(text: string, earlier: string[] = []): string[] {
  return [
    ...earlier,
    ...text
      .toLowerCase()
      .split(/[\s,]+/)
      .filter(Boolean),
  ];
}
