import { existsSync } from "node:fs";
import { parseCertificate, verifyCrl } from "../../crypto/certificates.ts";
import { systemClock } from "../../platform/clock.ts";
import { CardletError } from "../../platform/errors.ts";
import type { Register } from "../../services/eid/issuer/register.ts";
import {
  manufacturerFromFiles,
  type TrustedManufacturer,
} from "../../services/eid/issuer/trust.ts";
import { manufacturerFiles } from "../../services/eid/manufacturer/files.ts";
import { startIssuer } from "../../services/eid/server.ts";
import type { Invocation } from "../invocation.ts";
import { usageError } from "../terminal/output.ts";
import { type ServeFlags, serverTls, serveUntilStopped } from "../arguments/serving.ts";

export interface IssuerFlags extends ServeFlags {
  name?: string;
  manufacturer?: string;
  crl?: string;
}

export async function serve(
  cli: Invocation,
  flags: IssuerFlags,
  open: () => Promise<Register>,
): Promise<void> {
  const { host, port, origin } = flags;
  const manufacturer = trusted(cli.home, flags);
  // Better now than at the first user's request.
  const root = parseCertificate(manufacturer.certificate);
  await verifyCrl(await manufacturer.crl(), { issuer: root.der, now: systemClock() });

  const register = await open();
  const server = await startIssuer({
    home: cli.home,
    host,
    port,
    origin,
    name: flags.name ?? (await register.identity())?.name,
    manufacturer,
    tls: await serverTls(cli, flags),
    log: cli.output.streams.stderr,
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
