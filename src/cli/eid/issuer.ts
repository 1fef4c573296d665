import { type Command, Option } from "commander";
import { writeDurably } from "../../platform/files.ts";
import { DATE_ORDERS, type DateOrder } from "../../services/eid/issuer/csv/dates.ts";
import { DEFAULT_NAME, parseName } from "../../services/eid/issuer/identity.ts";
import type { Register } from "../../services/eid/issuer/register.ts";
import { parseOrigin } from "../../services/http/origin.ts";
import type { Invocation } from "../invocation.ts";
import { ensureFree } from "../arguments/output-file.ts";
import { table } from "../terminal/output.ts";
import { addServeOptions } from "../arguments/serving.ts";
import type { IssuerFlags } from "./issuer-serve.ts";

const PORT = 8441;

export function register(parent: Command, cli: Invocation): void {
  const group = parent.command("issuer").description("run an attribute issuer");
  const open = async (): Promise<Register> => {
    const { Register } = await import("../../services/eid/issuer/register.ts");
    return cli.own(await Register.open({ home: cli.home }));
  };

  group
    .command("import")
    .description("add or update people from a spreadsheet's CSV: all of them, or none")
    .argument("<file>", "with the columns id, given_name, family_name, birth_date, town, state")
    .addOption(new Option("--date-order <order>", "how to read 01/02/2000").choices(DATE_ORDERS))
    .option("--encoding <name>", "of a file that is not Unicode, such as windows-1252 or macintosh")
    .action(async (file: string, flags: { dateOrder?: DateOrder; encoding?: string }) => {
      const { readCsvFile } = await import("./csv-file.ts");
      const csv = readCsvFile(file, flags.encoding);
      const result = await (await open()).importPeople(csv, flags);
      const { added, updated, ignoredColumns } = result;
      if (ignoredColumns.length > 0)
        cli.output.note(`Ignored columns: ${ignoredColumns.join(", ")}`);
      cli.output.result(result, [`${file}: ${added} added, ${updated} updated`]);
    });

  group
    .command("list")
    .description("show the people, and the card that each is bound to")
    .action(async () => {
      const rows = await (await open()).people();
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

  group
    .command("activate")
    .description("print a code that binds a card to a person, once and within 14 days")
    .argument("<person-id>")
    .action(async (id: string) => {
      const activationCode = await (await open()).activationCode(id);
      cli.output.result({ id, activationCode }, [activationCode]);
    });

  group
    .command("export")
    .description("write the origin, name and public key that providers pin")
    .argument("[out]", "a JSON file; by default, standard output", "-")
    .option("--origin <url>", "by default, as it last served", parseOrigin)
    .option("--name <text>", "by default, as it last served", parseName)
    .option("--force", "replace the file")
    .action(async (out: string, flags: { origin?: string; name?: string; force?: true }) => {
      const replace = flags.force === true;
      ensureFree(out, cli.home, replace);
      const { loadSigningKey } = await import("../../services/eid/issuer/signing-key.ts");
      const served = await (await open()).identity();
      const description = {
        origin: flags.origin ?? served?.origin ?? `https://127.0.0.1:${PORT}`,
        name: flags.name ?? served?.name ?? DEFAULT_NAME,
        key: (await loadSigningKey(cli.home)).jwk,
      };
      const json = JSON.stringify(description, null, 2);
      if (out !== "-") writeDurably(out, `${json}\n`, { replace });
      const written = [`${out}: the key of ${description.origin}`];
      cli.output.result(description, out === "-" ? json.split("\n") : written);
    });

  addServeOptions(group.command("serve"), PORT)
    .description("enroll cards and issue access tokens over HTTPS")
    .option("--origin <url>", "by which users reach it; by default, where it listens", parseOrigin)
    .option("--name <text>", "that users see; by default, as it last served", parseName)
    .option("--manufacturer <file>", "the root certificate to trust; by default, this home's")
    .option("--crl <file>", "that manufacturer's revocation list, reread for each request")
    .action(async (flags: IssuerFlags) => {
      const { serve } = await import("./issuer-serve.ts");
      await serve(cli, flags, open);
    });
}
