import type { Command } from "commander";
import { count } from "../../platform/text.ts";
import type * as Tokens from "../../services/federation/identity-provider/tokens.ts";
import type * as Numbers from "../../services/federation/sms/numbers.ts";
import { addDatabaseOption, type DatabaseFlags } from "../arguments/database.ts";
import type { Invocation } from "../invocation.ts";
import { table } from "../terminal/output.ts";
import { readSecret } from "../arguments/secrets.ts";
import { NUMBER_OPTION, openCliNode } from "./node.ts";

interface AddFlags extends DatabaseFlags {
  givenName: string;
  surname: string;
  phone: string;
  attribute?: string[];
}

interface LoadFlags extends DatabaseFlags {
  number: string;
  force?: true;
}

const tokens = (): Promise<typeof Tokens> =>
  import("../../services/federation/identity-provider/tokens.ts");
const numbers = (): Promise<typeof Numbers> => import("../../services/federation/sms/numbers.ts");

export function register(federation: Command, cli: Invocation): void {
  const { output } = cli;
  const group = federation
    .command("citizen")
    .description("keep this node's citizens and their tokens");

  addDatabaseOption(group.command("add"))
    .description("add a citizen, or replace all of one's data but the token")
    .argument("<home-id>")
    .requiredOption("--given-name <name>")
    .requiredOption("--surname <name>")
    .requiredOption("--phone <number>", "with its country code")
    .option("--attribute <id...>", "as federation status shows them")
    .action(async (homeId: string, { attribute = [], ...flags }: AddFlags) => {
      const { putCitizen } =
        await import("../../services/federation/identity-provider/citizens.ts");
      const citizen = await putCitizen(await openCliNode(cli, flags), {
        homeId,
        attributes: attribute,
        ...flags,
      });
      const held = citizen.attributes.join(", ") || "no attributes";
      output.result(citizen, [
        `${citizen.homeId}: ${citizen.givenName} ${citizen.surname} (${held}), phone +${citizen.phone}`,
      ]);
    });

  addDatabaseOption(group.command("list"))
    .description("list the citizens")
    .action((flags: DatabaseFlags) => list(cli, flags));

  addDatabaseOption(group.command("load"))
    .description(
      "make a card the citizen's token, with a PIN (CARDLET_PIN); any earlier one is revoked",
    )
    .argument("<home-id>")
    .argument("<card>")
    .option(...NUMBER_OPTION)
    .option("--force", "also if the card is someone else's token, which is then lost")
    .action(async (homeId: string, cardName: string, { number, force, ...flags }: LoadFlags) => {
      const { parseOwnNumber, toAddress } = await numbers();
      const homeNumber = toAddress(parseOwnNumber(number));
      const node = await openCliNode(cli, flags);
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
        `${cardName}: the token of ${homeId} (certificate ${serial}), which answers to ${homeNumber}`,
      ]);
    });

  addDatabaseOption(group.command("revoke"))
    .description("revoke the certificate of the citizen's token")
    .argument("<home-id>")
    .action(async (homeId: string, flags: DatabaseFlags) => {
      const changed = await (await tokens()).revokeToken(await openCliNode(cli, flags), homeId);
      output.result({ homeId, changed }, [
        `${homeId}: ${changed ? "token revoked" : "has no token to revoke"}`,
      ]);
    });

  addDatabaseOption(federation.command("transaction"))
    .description("print the SAML Response that this home node keeps of a transaction")
    .argument("<transaction>", "its 16 digits")
    .action(async (id: string, flags: DatabaseFlags) => {
      const { finishedTransaction } =
        await import("../../services/federation/identity-provider/transactions.ts");
      const transaction = await finishedTransaction((await openCliNode(cli, flags)).db, id);
      output.result(transaction, transaction.response.split("\n"));
    });
}

async function list(cli: Invocation, flags: DatabaseFlags): Promise<void> {
  const [{ expiringTokens, listCitizens }, { internationalIn }] = [await tokens(), await numbers()];
  const node = await openCliNode(cli, flags);
  const citizens = await listCitizens(node);
  const rows = citizens.map((c) => [
    c.homeId,
    `+${c.phone}`,
    c.token,
    c.attributes.join(","),
    `${c.givenName} ${c.surname}`,
    c.expires?.slice(0, 10) ?? "",
  ]);
  const heading = ["HOME ID", "PHONE", "TOKEN", "ATTRIBUTES", "NAME", "EXPIRES"];
  cli.output.result(citizens, table([heading, ...rows]));
  for (const { homeId, phone } of citizens) {
    if (internationalIn(`+${phone}`) !== undefined) continue;
    cli.output.note(
      `warning: +${phone} of ${homeId} is no international number; citizen add corrects it`,
    );
  }
  const expiring = await expiringTokens(node);
  if (expiring === 0) return;
  cli.output.note(
    `warning: ${count(expiring, "token")} will expire within 90 days; citizen load renews one`,
  );
}
