// What a holder does with the card alone: its accounts, its backups, and succession.
import type { Command } from "commander";
import type { EidClient } from "../../host/clients/eid.ts";
import { toHex } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import { count } from "../../platform/text.ts";
import { readStatementFile } from "../../services/eid/manufacturer/statement-file.ts";
import type { Invocation } from "../invocation.ts";
import { table } from "../terminal/output.ts";
import { confirm } from "../terminal/prompt.ts";
import { sharedReader } from "../terminal/swap.ts";
import { verifyPin, withEidApplet, withEidCard } from "./card.ts";
import { warnOfExpiry } from "./expiry.ts";

const TARGET_PIN = "CARDLET_TARGET_PIN";

export function register(group: Command, cli: Invocation): void {
  group
    .command("info")
    .description("show the eID applet's state, card ID and PIN tries")
    .argument("<card>")
    .action((card: string) => info(cli, card));

  group
    .command("accounts")
    .description("list the card's accounts")
    .argument("<card>")
    .action((card: string) => accounts(cli, card));

  group
    .command("delete")
    .description("erase an account from the card for good")
    .argument("<card>")
    .argument("<account>", "as eid accounts shows it")
    .option("-y, --yes", "do not ask")
    .action((card: string, name: string, flags: { yes?: true }) =>
      remove(cli, card, name, flags.yes),
    );

  group
    .command("backup")
    .description("copy the accounts to a card that then waits on standby")
    .argument("<source>")
    .argument("<target>", `a card that has had no accounts of its own (its PIN: ${TARGET_PIN})`)
    .action((source: string, target: string) => backup(cli, source, target));

  group
    .command("succeed")
    .description("make a standby card operational, or retire the card that it succeeds")
    .argument("<card>")
    .argument("<statement>", "the file from eid manufacturer succession")
    .action((card: string, statement: string) => succeed(cli, card, statement));
}

async function info(cli: Invocation, card: string): Promise<void> {
  const found = await withEidApplet(cli, card, async (client) => {
    const info = await client.info();
    const end = info.cardId === null ? undefined : await warnOfExpiry(cli, client, card);
    return { ...info, certifiedUntil: end === undefined ? null : new Date(end).toISOString() };
  });
  const rows: [string, string | number | null][] = [
    ["Card", card],
    ["State", found.state],
    ["Card ID", found.cardId],
    ["Certified until", found.certifiedUntil?.slice(0, 10) ?? null],
    ["Backup of", found.source],
    ["Accounts", `${found.accounts} of ${found.capacity}`],
    ["PIN tries", found.pinTries],
    ["Unblocking tries", found.unblockingTries],
  ];
  const shown = rows.flatMap(([label, value]) => (value === null ? [] : [[label, `${value}`]]));
  cli.output.result({ card, ...found }, table(shown));
}

async function accounts(cli: Invocation, card: string): Promise<void> {
  const listed = (await withEidCard(cli, card, (client) => client.accounts())).map((account) => ({
    ...account,
    pseudonym: toHex(account.pseudonym),
    publicKey: toHex(account.publicKey),
  }));
  const rows = listed.map(({ name, kind, pseudonym }) => [pseudonym, kind, name]);
  cli.output.result(
    listed,
    rows.length > 0
      ? table([["PSEUDONYM", "AT", "ACCOUNT"], ...rows])
      : [`${card} has no accounts`],
  );
}

async function remove(cli: Invocation, card: string, name: string, yes?: true): Promise<void> {
  await confirm(`Erase the account ${name} from ${card} for good?`, yes);
  await withEidCard(cli, card, (client) => client.deleteAccount(name));
  cli.output.result({ card, deleted: name }, [`${card}: deleted ${name}`]);
}

async function backup(cli: Invocation, source: string, target: string): Promise<void> {
  const reader = await sharedReader(cli, source, target);
  if (reader) cli.output.note(`The card in ${reader.name} is taken as the target.`);
  const turnOf = async (role: string, card: string): Promise<string> => {
    if (reader) cli.output.note(`Take the card out, and insert the ${role}.`);
    return (await reader?.nextCard()) ?? card;
  };
  const identify = async (client: EidClient): Promise<string | null> =>
    (await client.info()).cardId;
  const [targetId, record] = await withEidApplet(
    cli,
    target,
    async (client) => [await identify(client), await client.record()] as const,
  );

  // Each card is recognized before a PIN is sent, so that a mix-up spends no try.
  const copy = await withEidApplet(cli, await turnOf("source", source), async (client) => {
    if ((await identify(client)) === targetId)
      throw mixUp(`${source} is both the source and the target`);
    await verifyPin(cli, client, "the source");
    return client.exportBackup(record);
  });
  await withEidApplet(cli, await turnOf("target", target), async (client) => {
    if ((await identify(client)) !== targetId)
      throw mixUp("this is not the target that the backup is for");
    await verifyPin(cli, client, "the target", TARGET_PIN);
    await client.importBackup(copy);
    await warnOfExpiry(cli, client, target);
  });
  const copied = copy.entries.length;
  cli.output.result({ source, card: target, state: "standby", accounts: copied }, [
    `${target}: on standby, with ${count(copied, "account")} of ${source}`,
  ]);
}

async function succeed(cli: Invocation, card: string, path: string): Promise<void> {
  const statement = readStatementFile(path);
  const { state } = await withEidCard(cli, card, async (client) => {
    const before = await client.info();
    // A successor that is operational has been shown the statement already.
    const named = before.cardId === toHex(statement.subarray(16, 32));
    if (!(named && before.state === "operational")) await client.succeed(statement);
    return client.info();
  });
  cli.output.result({ card, state }, [`${card}: ${state}`]);
}

function mixUp(message: string): CardletError {
  return new CardletError("wrong-card", message, { hint: "Run the backup again, with two cards." });
}
