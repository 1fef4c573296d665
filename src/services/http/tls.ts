// Where a server's certificate comes from: the home's own CA, or the user's files.
import { isIP } from "node:net";
import { join } from "node:path";
import { createSecureContext } from "node:tls";
import { domainToASCII } from "node:url";
import {
  type Authority,
  fromPem,
  issueCertificate,
  parseCertificate,
  privateKeyPem,
  randomSerial,
  toPem,
} from "../../crypto/certificates.ts";
import { KeyPair } from "../../crypto/p256.ts";
import { systemRandom as random } from "../../crypto/random.ts";
import { toHex } from "../../platform/bytes.ts";
import { type Clock, DAY, systemClock } from "../../platform/clock.ts";
import { badOption, CardletError, errorCode } from "../../platform/errors.ts";
import { readText } from "../../platform/files.ts";
import { loadRoot, validity, writePublicFile } from "../authority-file.ts";
import { ensureNotLost } from "../versioned-file.ts";

/** In PEM. */
export interface ServerTls {
  readonly cert: string;
  readonly key: string;
  /** Gives one that may last longer. A server calls it in time. */
  readonly renew?: (() => Promise<ServerTls>) | undefined;
}

const LOOPBACK = ["localhost", "127.0.0.1", "::1"];
/** The longest that Apple's systems accept from a private CA. */
const SERVER_LIFE = 824 * DAY;
const MAX_FILE = 1024 * 1024;

export function homeCaPath(home: string): string {
  return join(home, "tls", "ca.crt");
}

/** A new certificate for `hosts`, whose key is never stored. */
export async function issueTls(
  authority: Authority,
  { name, hosts, now }: { name: string; hosts: readonly string[]; now: number },
): Promise<ServerTls> {
  const key = KeyPair.generate(random);
  const certificate = await issueCertificate(authority, {
    name,
    serial: randomSerial(random),
    publicKey: key.publicKey,
    usage: "tls-server",
    hosts: [...new Set(hosts.map(hostName))],
    ...validity(now, SERVER_LIFE),
  });
  return { cert: toPem("CERTIFICATE", certificate), key: privateKeyPem(key) };
}

export async function renewable(issue: () => Promise<ServerTls>): Promise<ServerTls> {
  return { ...(await issue()), renew: issue };
}

/** For loopback and `hosts`, from the home's own CA. Clients trust `ca`. */
export async function homeTls(
  home: string,
  hosts: readonly string[] = [],
  clock: Clock = systemClock,
): Promise<ServerTls & { readonly ca: string }> {
  const now = clock();
  // A client that trusts several homes looks their CAs up by name.
  const name = `cardlet local CA ${toHex(random(4))}`;
  const keyPath = join(home, "tls", "ca-key.json");
  ensureNotLost(keyPath, homeCaPath(home));
  const authority = await loadRoot(keyPath, { name, now, random });
  if (now > parseCertificate(authority.certificate).notAfter) {
    throw new CardletError(
      "expired-authority",
      `the home's CA in ${homeCaPath(home)} has expired`,
      {
        hint: `Check the clock. For a new CA, which every client must be given, remove ${join(home, "tls")}.`,
      },
    );
  }
  const ca = toPem("CERTIFICATE", authority.certificate);
  writePublicFile(homeCaPath(home), ca);
  const server = { name: "cardlet server", hosts: [...LOOPBACK, ...hosts] };
  return { ...(await renewable(() => issueTls(authority, { ...server, now: clock() }))), ca };
}

/** To renew it is to read the files again. */
export function fileTls(certificatePath: string, keyPath: string): ServerTls {
  const renew = (): Promise<ServerTls> => Promise.resolve(fileTls(certificatePath, keyPath));
  const tls = { cert: readCertificates(certificatePath), key: readText(keyPath, MAX_FILE) };
  try {
    createSecureContext(tls);
    if (tls.key !== "") return { ...tls, renew };
  } catch (error) {
    if (errorCode(error)?.includes("KEY_VALUES_MISMATCH") === true) {
      throw new CardletError("bad-tls", `${keyPath} is not the key of ${certificatePath}`, {
        hint: "Give the matching key, and put the server's own certificate first.",
      });
    }
  }
  throw new CardletError("bad-tls", `cannot serve with ${certificatePath} and ${keyPath}`, {
    hint: "Give a certificate and its private key, both in PEM, the key without a passphrase.",
  });
}

/** A file's certificates as clean PEM, however it was saved. */
export function readCertificates(path: string): string {
  const certificates = fromPem("CERTIFICATE", readText(path, MAX_FILE), path);
  return certificates.map((der) => toPem("CERTIFICATE", der)).join("");
}

function hostName(host: string): string {
  const bare = host.replace(/^\[(.*)\]$/, "$1");
  const name = isIP(bare) === 0 ? domainToASCII(bare) : bare;
  if (name !== "") return name;
  throw badOption(
    `${host} is not a host name or an IP address`,
    "Give it without a scheme or a port, as in localhost or 127.0.0.1.",
  );
}
