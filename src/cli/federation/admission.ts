// The commands that found a federation, join one, and renew a node's certificate.
import { existsSync } from "node:fs";
import { type Command, Option } from "commander";
import { systemRandom as random } from "../../crypto/random.ts";
import { systemClock } from "../../platform/clock.ts";
import { shellWord } from "../../platform/text.ts";
import type { Occasion } from "../../services/federation/community/admission.ts";
import type { Charter } from "../../services/federation/community/statements.ts";
import type { Identity } from "../../services/federation/identity.ts";
import { parseOrigin } from "../../services/http/origin.ts";
import { addDatabaseOption, type DatabaseFlags, databaseLocation } from "../arguments/database.ts";
import { foundingHome, type HomeParty } from "../arguments/home.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { files, lower } from "./node.ts";

interface InitFlags {
  url: string;
  name?: string;
  contact?: string;
  share?: Charter["share"];
  join?: string;
}

interface CertifyFlags extends DatabaseFlags {
  out: string;
  renew?: true;
}

const NODE: HomeParty = {
  name: "node",
  witness: "federation/node-keys.json",
  code: "no-node",
  founder: "cardlet federation init ID --url URL",
};

const occasion = (): Occasion => ({ now: systemClock(), random });

export function register(group: Command, cli: Invocation): void {
  group
    .command("init")
    .description("found a federation with this home as its first node, or ask to join one")
    .argument("<id>", "the node's short name, such as malta", lower)
    .requiredOption(
      "--url <url>",
      "at which its peers reach it, such as https://127.0.0.1:8451",
      parseOrigin,
    )
    .option("--name <text>", "its full name; by default the ID")
    .option("--contact <text>", "how to reach its operator")
    .addOption(
      new Option(
        "--share <share>",
        "of the votes that carries a motion, as 2/3 or 75%; by default all",
      )
        .argParser(parseShare)
        .conflicts("join"),
    )
    .option("--join <file>", "found nothing, and write a request to join to this file")
    .action(async (id: string, { url, name = id, contact, share = [1, 1], join }: InitFlags) => {
      const node = { id, name: name.trim(), url, contact };
      const { foundFederation, writeRequest } = await files();
      if (join === undefined) {
        await foundingHome(cli, NODE, (home) => foundFederation(home, node, share, occasion()));
        cli.output.result(node, [`Founded a federation, with ${id} as its first node.`]);
        return;
      }
      await foundingHome(cli, NODE, (home) => writeRequest(home, node, join, occasion()));
      cli.output.result({ ...node, request: join }, [
        `Wrote ${join}. The founder runs: cardlet federation certify ${shellWord(join)} --out ${id}.node`,
      ]);
    });

  addDatabaseOption(group.command("certify"))
    .description("as the holder of the root key, certify the CA of a node that asks to join")
    .argument("<request>", "from init --join")
    .requiredOption("--out <file>", "for join, and for propose add-node")
    .option("--renew", "certify a member's keys anew, from the request of renew --out")
    .action(async (request: string, { out, renew, ...flags }: CertifyFlags) => {
      const options = { database: databaseLocation(flags), renew: renew === true };
      const { certifyRequest } = await files();
      const { id, url } = (await certifyRequest(cli.home, request, out, occasion(), options)).node;
      cli.output.result({ id, url, file: out }, [
        `Certified ${id} at ${url}.`,
        `Its operator runs: cardlet federation join ${shellWord(out)}`,
        ...(renew ? [] : [`A member runs: cardlet federation propose add-node ${shellWord(out)}`]),
      ]);
    });

  group
    .command("join")
    .description("take this node's certificate and the federation's charter")
    .argument("<file>", "from certify")
    .action(async (file: string) => {
      const { nodeFiles } = await import("../../services/federation/identity.ts");
      const isRenewal = existsSync(nodeFiles(cli.home).admission);
      const identity = (await files()).joinFederation(cli.home, file);
      const membership = isRenewal ? "" : ", and is a member once it is voted in";
      const [{ id }, founder] = [identity, identity.charter.founder.id];
      cli.output.result({ id, founder }, [
        `${id} is certified by ${founder} until ${await lastDay(identity)}${membership}.`,
      ]);
    });

  group
    .command("renew")
    .description("give this node's keys new certificates, or ask the holder of the root key to")
    .option("--out <file>", "write a request to this file")
    .action(({ out }: { out?: string }) => renew(cli, out));
}

async function renew(cli: Invocation, out: string | undefined): Promise<void> {
  if (out !== undefined) {
    await (await files()).writeRenewalRequest(cli.home, out, occasion());
    cli.output.result({ request: out }, [
      `Wrote ${out}. The founder runs: cardlet federation certify --renew ${shellWord(out)} --out FILE`,
    ]);
    return;
  }
  const { renewAtRoot } = await import("../../services/federation/community/renewal.ts");
  const identity = await renewAtRoot(cli.home, occasion());
  if (identity === undefined) {
    throw usageError(
      `${cli.home} does not hold the federation's root key`,
      "Add --out FILE, and send that request to the founder.",
    );
  }
  const until = await lastDay(identity);
  cli.output.result({ id: identity.id, until }, [`${identity.id} is certified until ${until}.`]);
}

async function lastDay({ authority }: Identity): Promise<string> {
  const { dayOf, endOf } = await import("../../services/federation/expiry.ts");
  return dayOf(endOf(authority.certificate));
}

function parseShare(text: string): Charter["share"] {
  const match = /^(\d{1,3})(?:%|\/(\d{1,3}))$/.exec(text.replace(/\s/g, ""));
  const [part, whole] = [Number(match?.[1]), Number(match?.[2] ?? 100)];
  if (part <= whole && 2 * part > whole) return [part, whole];
  throw usageError(
    `--share is above one half and at most all, not ${text}`,
    "Write it as 2/3 or 75%.",
  );
}
