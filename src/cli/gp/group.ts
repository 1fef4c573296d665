import type { Command } from "commander";
import { addChannelOptions, diversifyOption, hexByte } from "../arguments/channel-options.ts";
import { addWorkbenchOptions } from "../arguments/workbench-options.ts";
import { deleteAll, type DeleteFlags } from "./delete.ts";
import { type DomainFlags, parseAid, parsePrivileges } from "./domain.ts";
import { install, type InstallFlags } from "./install.ts";
import { putKey, type PutKeyFlags } from "./put-key.ts";
import { showInfo, showList } from "./show.ts";
import type { Invocation } from "../invocation.ts";

export function register(group: Command, cli: Invocation): void {
  const command = (name: string, description: string, example: string): Command =>
    group
      .command(name)
      .description(description)
      .argument("<card>")
      .option("--domain <aid>", "the security domain (default: the issuer's)", parseAid)
      .addHelpText("after", `\nExample:\n  cardlet gp ${name} ${example}`);
  const secure: typeof command = (...args) => addChannelOptions(command(...args));

  command("info", "show the card's protocols and key versions; needs no keys", "a.card").action(
    (card: string, flags: DomainFlags) => showInfo(cli, card, flags),
  );

  secure("list", "list the card's applications and packages", "pcsc --keys card.keys").action(
    (card: string, flags: DomainFlags) => showList(cli, card, flags),
  );

  addWorkbenchOptions(
    secure("install", "load a CAP file and install its applets", "pcsc wallet.cap"),
  )
    .argument("[cap]", "without it, --applet names an applet that is on the card")
    .option("--applet <aid>", "install only this applet", parseAid)
    .option("--instance <aid>", "the instance's AID (default: the applet's)", parseAid)
    .option("--params-file <file>", "the applet's install parameters, in hex")
    .option("--privileges <hex>", "the instance's privileges (default: none)", parsePrivileges)
    .option("--load-only", "load the package, and install nothing")
    .option("--force", "first delete that package and instance, with their data")
    .action((card: string, cap: string | undefined, flags: InstallFlags) =>
      install(cli, card, cap, flags),
    );

  secure("delete", "delete applications or packages, with their data", "pcsc A00000006203010C01")
    .argument("<aid...>")
    .option("--force", "delete a package's instances with it")
    .action((card: string, aids: string[], flags: DeleteFlags) =>
      deleteAll(cli, card, aids, flags),
    );

  secure("put-key", "add or replace the card's keys", "pcsc --new-keys card.keys")
    .requiredOption("--new-keys <file>", "the keys to put on the card")
    .option("--new-version <hex>", "01 to 7F (default: the present version, or 01)", hexByte)
    .addOption(diversifyOption("--new-diversify <method>", "derive the new keys", "none"))
    .option("-y, --yes", "do not ask")
    .action((card: string, flags: PutKeyFlags) => putKey(cli, card, flags));
}
