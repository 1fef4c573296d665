import type { Command } from "commander";
import type * as Tokens from "../../services/federation/identity-provider/tokens.ts";
import type { Invocation } from "../invocation.ts";
import { table } from "../terminal/output.ts";
import { readSecret } from "../arguments/secrets.ts";
import { NUMBER_OPTION, openCliNode } from "./node.ts";

interface AddFlags {
  givenName: string;
  surname: string;
  phone: string;
  attribute?: string[];
}

interface LoadFlags {
  number: string;
  force?: true;
}

const tokens = (): Promise<typeof Tokens> =>
  import("../../services/federation/identity-provider/tokens.ts");

export function register(federation: Command, cli: Invocation): void {
  const { output } = cli;
  const group = federation
    .command("citizen")
    .description("keep this node's citizens and their tokens");

  group
    .command("add")
    .description("add a citizen, or replace all of one's data but the token")
    .argument("<home-id>")
    .requiredOption("--given-name <name>")
    .requiredOption("--surname <name>")
    .requiredOption("--phone <number>", "with its country code")
    .option("--attribute <id...>", "as federation status shows them")
    .action(async (homeId: string, { attribute = [], ...flags }: AddFlags) => {
      const { putCitizen } =
        await import("../../services/federation/identity-provider/citizens.ts");
      const citizen = await putCitizen(await openCliNode(cli), {
        homeId,
        attributes: attribute,
        ...flags,
      });
      const held = citizen.attributes.join(", ") || "no attributes";
      output.result(citizen, [
        `${citizen.homeId}: ${citizen.givenName} ${citizen.surname} (${held})`,
      ]);
    });

  group
    .command("list")
    .description("list the citizens")
    .action(async () => {
      const citizens = await (await tokens()).listCitizens(await openCliNode(cli));
      const rows = citizens.map((c) => [
        c.homeId,
        `+${c.phone}`,
        c.token,
        c.attributes.join(","),
        `${c.givenName} ${c.surname}`,
      ]);
      output.result(
        citizens,
        table([["HOME ID", "PHONE", "TOKEN", "ATTRIBUTES", "NAME"], ...rows]),
      );
    });

  group
    .command("load")
    .description(
      "make a card the citizen's token, with a PIN (CARDLET_PIN); any earlier one is revoked",
    )
    .argument("<home-id>")
    .argument("<card>")
    .option(...NUMBER_OPTION)
    .option("--force", "also if the card is someone else's token, which is then lost")
    .action(async (homeId: string, cardName: string, { number: homeNumber, force }: LoadFlags) => {
      const node = await openCliNode(cli);
      const pin = await readSecret({
        variable: "CARDLET_PIN",
        label: `new PIN of ${cardName}`,
        confirm: true,
      });
      const { issueToken } = await tokens();
      const { serial } = await cli.withCard(cardName, (card) =>
        issueToken(node, homeId, card, { pin, homeNumber, cardName, force }),
      );
      output.result({ card: cardName, homeId, serial }, [
        `${cardName}: the token of ${homeId} (certificate ${serial})`,
      ]);
    });

  group
    .command("revoke")
    .description("revoke the certificate of the citizen's token")
    .argument("<home-id>")
    .action(async (homeId: string) => {
      const changed = await (await tokens()).revokeToken(await openCliNode(cli), homeId);
      output.result({ homeId, changed }, [
        `${homeId}: ${changed ? "token revoked" : "has no token to revoke"}`,
      ]);
    });

  federation
    .command("transaction")
    .description("print the SAML Response that this home node keeps of a transaction")
    .argument("<transaction>", "its 16 digits")
    .action(async (id: string) => {
      const { finishedTransaction } =
        await import("../../services/federation/identity-provider/transactions.ts");
      const transaction = await finishedTransaction((await openCliNode(cli)).db, id);
      output.result(transaction, transaction.response.split("\n"));
    });
}
