import { existsSync } from "node:fs";
import { parseCertificate, verifyCrl } from "../../crypto/certificates.ts";
import { systemClock } from "../../platform/clock.ts";
import { CardletError, errorMessage } from "../../platform/errors.ts";
import { Register } from "../../services/eid/issuer/register.ts";
import {
  manufacturerFromFiles,
  Trust,
  type TrustedManufacturer,
} from "../../services/eid/issuer/trust.ts";
import { manufacturerFiles } from "../../services/eid/manufacturer/files.ts";
import { renewCrl } from "../../services/eid/manufacturer/renewal.ts";
import { startIssuer } from "../../services/eid/server.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { type DatabaseFlags, databaseLocation } from "../arguments/database.ts";
import { type ServeFlags, serverSettings, serveUntilStopped } from "../arguments/serving.ts";
import { foundingIssuer } from "./issuer-home.ts";

export interface IssuerFlags extends ServeFlags, DatabaseFlags {
  name?: string;
  manufacturer?: string;
  crl?: string;
}

export async function serve(cli: Invocation, flags: IssuerFlags): Promise<void> {
  const { port, origin } = flags;
  const ownManufacturer = flags.manufacturer === undefined && flags.crl === undefined;
  const renew = ownManufacturer ? () => renewCrl(cli.home) : undefined;
  // A list that is still in date serves, even if it cannot be renewed.
  await renew?.().catch((error: unknown) => cli.output.note(`warning: ${errorMessage(error)}`));
  const manufacturer = trusted(cli.home, flags);
  // Better now than at the first user's request, and before anything is founded.
  const root = parseCertificate(manufacturer.certificate);
  await verifyCrl(await manufacturer.crl(), { issuer: root.der, now: systemClock() });
  const db = await foundingIssuer(cli, flags);
  await new Trust(manufacturer, db, systemClock).currentCrl();

  const register = new Register(db);
  const server = await startIssuer({
    ...(await serverSettings(cli, flags)),
    home: cli.home,
    database: databaseLocation(flags),
    port,
    origin,
    name: flags.name ?? (await register.identity())?.name,
    manufacturer,
    renewCrl: renew,
  });
  try {
    await register.setIdentity(await server.party.describe());
  } catch (error) {
    await server.close();
    throw error;
  }
  const known = origin === undefined ? [] : [`Users reach it as ${origin}`];
  await serveUntilStopped(cli, [server], [...known, `It trusts the cards of ${root.name}`]);
}

function trusted(home: string, { manufacturer, crl }: IssuerFlags): TrustedManufacturer {
  if (manufacturer !== undefined && crl !== undefined)
    return manufacturerFromFiles(manufacturer, crl);
  if (manufacturer !== undefined || crl !== undefined) {
    throw usageError("--manufacturer and --crl go together", "Give both, or neither.");
  }
  const files = manufacturerFiles(home);
  if (existsSync(files.certificate)) return manufacturerFromFiles(files.certificate, files.crl);
  throw new CardletError("no-manufacturer", `${home} has no manufacturer to trust`, {
    hint: "Run cardlet eid manufacture CARD first, or give --manufacturer FILE --crl FILE.",
  });
}
