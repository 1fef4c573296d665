import type { Command } from "commander";
import type { Manufacturer } from "../../services/eid/manufacturer/manufacturer.ts";
import { createStatementFile } from "../../services/eid/manufacturer/statement-file.ts";
import { runBatch } from "../terminal/batch.ts";
import type { Invocation } from "../invocation.ts";
import { existingHome, foundingHome, type HomeParty } from "../arguments/home.ts";
import { ensureFree } from "../arguments/output-file.ts";

const MANUFACTURER: HomeParty = {
  name: "eID manufacturer",
  witness: "eid/manufacturer",
  code: "no-manufacturer",
  founder: "cardlet eid manufacture CARD",
};

export function register(eid: Command, cli: Invocation): void {
  const open = async (home = existingHome(cli, MANUFACTURER)): Promise<Manufacturer> => {
    const { openManufacturer } = await import("../../services/eid/manufacturer/manufacturer.ts");
    return cli.own(await openManufacturer({ home }));
  };

  eid
    .command("manufacture")
    .description("have blank cards generate their conformance key, and certify it")
    .argument("<card...>")
    .action(async (cards: string[]) => {
      const manufacturer = await foundingHome(cli, MANUFACTURER, open);
      await runBatch(cli.output, cards, {
        label: "Manufacturing",
        run: (name) => cli.withCard(name, (card) => manufacturer.certify(card, name)),
        describe: (name, { cardId, changed }) =>
          `${name}: ${changed ? "" : "already "}certified (card ID ${cardId})`,
      });
    });

  const group = eid.command("manufacturer").description("revoke cards, and name their successors");
  group
    .command("revoke")
    .description("put a card on the CRL")
    .argument("<card-id>", "as eid info shows it, also on a backup of the card")
    .action(async (cardId: string) => {
      await (await open()).revoke(cardId);
      cli.output.result({ cardId, revoked: true }, [`${cardId}: revoked`]);
    });

  group
    .command("crl")
    .description("publish a fresh CRL in the home, and print it")
    .action(async () => {
      const { toPem } = await import("../../crypto/certificates.ts");
      const crl = toPem("X509 CRL", await (await open()).crl());
      cli.output.result({ crl }, crl.trim().split("\n"));
    });

  group
    .command("succession")
    .description("revoke a card, and sign that this one backup succeeds it")
    .argument("<revoked-id>")
    .argument("<successor-id>")
    .argument("<out>", "the file for the statement")
    .action(async (revoked: string, successor: string, out: string) => {
      ensureFree(out, cli.home);
      createStatementFile(out, await (await open()).succession(revoked, successor));
      cli.output.result({ revoked, successor, statement: out }, [
        `${out}: ${successor} succeeds ${revoked}`,
      ]);
    });
}
