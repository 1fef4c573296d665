import { type Command, Option } from "commander";
import { CardletError } from "../../platform/errors.ts";
import { writeDurably } from "../../platform/files.ts";
import { DATE_ORDERS, type DateOrder } from "../../services/eid/issuer/csv/dates.ts";
import type { Database } from "../../services/eid/issuer/database.ts";
import { DEFAULT_NAME, parseName } from "../../services/eid/issuer/identity.ts";
import type { Register } from "../../services/eid/issuer/register.ts";
import { parseOrigin } from "../../services/http/origin.ts";
import type { Invocation } from "../invocation.ts";
import { addDatabaseOption, type DatabaseFlags, databaseLocation } from "../arguments/database.ts";
import { ensureFree } from "../arguments/output-file.ts";
import { table } from "../terminal/output.ts";
import { confirm } from "../terminal/prompt.ts";
import { addServeOptions } from "../arguments/serving.ts";
import { existingIssuer, foundingIssuer } from "./issuer-home.ts";
import type { IssuerFlags } from "./issuer-serve.ts";

const PORT = 8441;

interface ExportFlags extends DatabaseFlags {
  origin?: string;
  name?: string;
  force?: true;
}

export function register(parent: Command, cli: Invocation): void {
  const group = parent.command("issuer").description("run an attribute issuer");
  const command = (name: string): Command => addDatabaseOption(group.command(name));
  const open = async (flags: DatabaseFlags): Promise<Register> =>
    registerOn(await existingIssuer(cli, flags));

  command("import")
    .description("add or update people from a spreadsheet's CSV: all of them, or none")
    .argument("<file>", "with the columns id, given_name, family_name, birth_date, town, state")
    .addOption(new Option("--date-order <order>", "how to read 01/02/2000").choices(DATE_ORDERS))
    .option("--encoding <name>", "of a file that is not Unicode, such as windows-1252 or macintosh")
    .action(
      async (file: string, flags: DatabaseFlags & { dateOrder?: DateOrder; encoding?: string }) => {
        const { readCsvFile } = await import("./csv-file.ts");
        const csv = readCsvFile(file, flags.encoding);
        const result = await (
          await registerOn(await foundingIssuer(cli, flags))
        ).importPeople(csv, flags);
        const { added, updated, ignoredColumns } = result;
        if (ignoredColumns.length > 0)
          cli.output.note(`Ignored columns: ${ignoredColumns.join(", ")}`);
        cli.output.result(result, [`${file}: ${added} added, ${updated} updated`]);
      },
    );

  command("list")
    .description("show the people, and the card that each is bound to")
    .action(async (flags: DatabaseFlags) => {
      const rows = await (await open(flags)).people();
      const people = rows.map(({ card_id, ...person }) => ({ ...person, cardId: card_id }));
      const cells = rows.map((row) => [
        row.id,
        row.given_name,
        row.family_name,
        row.birth_date,
        row.town,
        row.state,
        row.card_id ?? "none",
      ]);
      const header = ["ID", "Given name", "Family name", "Born", "Town", "State", "Card"];
      const none = ["No people yet. Run: cardlet eid issuer import FILE"];
      cli.output.result({ people }, rows.length > 0 ? table([header, ...cells]) : none);
    });

  command("activate")
    .description("print a code that binds a card to a person, once and within 14 days")
    .argument("<person-id>")
    .action(async (id: string, flags: DatabaseFlags) => {
      const activationCode = await (await open(flags)).activationCode(id);
      cli.output.result({ id, activationCode }, [activationCode]);
    });

  command("unbind")
    .description("end the binding of a person's card, and void their unused code")
    .argument("<id>", "of the person or of the card, as eid issuer list shows it")
    .action(async (typed: string, flags: DatabaseFlags) => {
      const { personId: id, cardId } = await (await open(flags)).unbind(typed);
      const done = cardId === null ? "had no card" : `unbound from card ${cardId}`;
      cli.output.result({ id, cardId }, [`${id}: ${done}; any unused code is void`]);
    });

  command("remove")
    .description("erase a person, with their binding and code")
    .argument("<person-id>")
    .option("-y, --yes", "do not ask")
    .action(async (id: string, flags: DatabaseFlags & { yes?: true }) => {
      const people = await open(flags);
      await confirm(`Erase ${id} from the issuer's register?`, flags.yes);
      const { cardId } = await people.removePerson(id);
      const card = cardId === null ? "" : `, and unbound from card ${cardId}`;
      cli.output.result({ id, removed: true, cardId }, [`${id}: removed${card}`]);
    });

  command("crl")
    .description("print the newest revocation list that the issuer has seen")
    .action(async (flags: DatabaseFlags) => {
      const { newestList } = await import("../../services/eid/issuer/seen-lists.ts");
      const { toPem } = await import("../../crypto/certificates.ts");
      const der = await newestList(await existingIssuer(cli, flags));
      if (der === undefined) {
        throw new CardletError("no-crl", "the issuer has seen no revocation list", {
          hint: "It reads one when it serves.",
        });
      }
      const crl = toPem("X509 CRL", der);
      cli.output.result({ crl }, crl.trim().split("\n"));
    });

  command("export")
    .description("write the origin, name and public key that providers pin")
    .argument("[out]", "a JSON file; by default, standard output", "-")
    .option("--origin <url>", "by default, as it last served", parseOrigin)
    .option("--name <text>", "by default, as it last served", parseName)
    .option("--force", "replace the file")
    .action(async (out: string, flags: ExportFlags) => {
      const replace = flags.force === true;
      ensureFree(out, cli.home, replace);
      const { loadSigningKey } = await import("../../services/eid/issuer/signing-key.ts");
      const db = await foundingIssuer(cli, flags);
      const served = await (await registerOn(db)).identity();
      const place = { home: cli.home, database: databaseLocation(flags) };
      const description = {
        origin: flags.origin ?? served?.origin ?? `https://127.0.0.1:${PORT}`,
        name: flags.name ?? served?.name ?? DEFAULT_NAME,
        key: (await loadSigningKey(db, place)).jwk,
      };
      const json = JSON.stringify(description, null, 2);
      if (out !== "-") writeDurably(out, `${json}\n`, { replace });
      const written = [`${out}: the key of ${description.origin}`];
      cli.output.result(description, out === "-" ? json.split("\n") : written);
    });

  addServeOptions(command("serve"), PORT)
    .description("enroll cards and issue access tokens over HTTPS")
    .option("--origin <url>", "by which users reach it; by default, where it listens", parseOrigin)
    .option("--name <text>", "that users see; by default, as it last served", parseName)
    .option("--manufacturer <file>", "the root certificate to trust; by default, this home's")
    .option("--crl <file>", "that manufacturer's revocation list, reread for each request")
    .action(async (flags: IssuerFlags) => {
      const { serve } = await import("./issuer-serve.ts");
      await serve(cli, flags);
    });
}

async function registerOn(db: Database): Promise<Register> {
  const { Register } = await import("../../services/eid/issuer/register.ts");
  return new Register(db);
}
