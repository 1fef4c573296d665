// The steps by which a home becomes a node, and the public files that pass between operators.
import { isUtf8 } from "node:buffer";
import { existsSync } from "node:fs";
import { toPem } from "../../../crypto/certificates.ts";
import { fromHex, toHex } from "../../../platform/bytes.ts";
import { CardletError } from "../../../platform/errors.ts";
import { readBytes } from "../../../platform/files.ts";
import { loadRoot, type RootOptions, writePublicFile } from "../../authority-file.ts";
import type { DatabaseOptions } from "../../party.ts";
import {
  createVersionedFile,
  type FileFormat,
  loadSecretFile,
  readVersionedFile,
} from "../../versioned-file.ts";
import { type Identity, loadIdentity, nodeFiles, toIdentity } from "../identity.ts";
import { openNode } from "../node.ts";
import {
  type Admission,
  ADMISSION_FILE,
  certify,
  createKeys,
  ensureCertified,
  found,
  KEYS_FILE,
  type NodeKeys,
  type Occasion,
  REQUEST_FILE,
} from "./admission.ts";
import { renewalRequest, takeRenewal } from "./renewal.ts";
import type { Charter, Description } from "./statements.ts";

const MAX_SIZE = 1024 * 1024;

export async function foundFederation(
  home: string,
  node: Description,
  share: Charter["share"],
  occasion: Occasion,
): Promise<Identity> {
  const keys = await homeKeys(home, node, occasion);
  const root = await loadRoot(nodeFiles(home).root, rootOptions(occasion));
  return install(home, keys, await found(root, keys.node, share, occasion));
}

export async function writeRequest(
  home: string,
  node: Description,
  out: string,
  occasion: Occasion,
): Promise<void> {
  createVersionedFile(out, REQUEST_FILE, { node: (await homeKeys(home, node, occasion)).node });
}

export async function certifyRequest(
  home: string,
  request: string,
  out: string,
  occasion: Occasion,
  { database, renew = false }: DatabaseOptions & { readonly renew?: boolean } = {},
): Promise<Admission> {
  const { charter } = loadIdentity(home);
  const path = nodeFiles(home).root;
  if (!existsSync(path)) {
    throw new CardletError("no-root", `${home} does not hold the federation's root key`, {
      hint: `Send the request to the operator of ${charter.founder.id}.`,
    });
  }
  const { node } = readSentFile(request, REQUEST_FILE, "init --join");
  const root = await loadRoot(path, rootOptions(occasion));
  const admission = { charter, node: await certify(root, node, occasion) };
  const self = await openNode({ home, database, clock: () => occasion.now });
  await self.community.ensureCertifiable(admission.node, renew).finally(() => self.close());
  createVersionedFile(out, ADMISSION_FILE, admission);
  return admission;
}

export async function writeRenewalRequest(
  home: string,
  out: string,
  occasion: Occasion,
): Promise<void> {
  const node = await renewalRequest(loadIdentity(home), occasion);
  createVersionedFile(out, REQUEST_FILE, { node });
}

/** A home that holds a node takes only a renewal. */
export function joinFederation(home: string, file: string): Identity {
  const renewed = existsSync(nodeFiles(home).admission) && takeRenewal(home, readAdmission(file));
  if (renewed) return renewed;
  ensureNoNode(home);
  const path = nodeFiles(home).keys;
  if (!existsSync(path)) {
    throw new CardletError("no-node", `${home} has made no request to join`, {
      hint: "Give the --home in which cardlet federation init --join ran.",
    });
  }
  return install(home, readVersionedFile(path, KEYS_FILE), readAdmission(file));
}

export function readAdmission(file: string): Admission {
  return readSentFile(file, ADMISSION_FILE, "certify");
}

/** Another operator's file has no backup here, so the way on is the command that wrote it. */
function readSentFile<Content>(file: string, kind: FileFormat<Content>, writer: string): Content {
  try {
    const content = readVersionedFile(file, kind);
    // UTF-16 has zero bytes. A guess at a code page would put a garbled name in the chain for good.
    const bytes = readBytes(file, MAX_SIZE);
    if (isUtf8(bytes) || bytes.includes(0)) return content;
    throw new CardletError("damaged-file", `${file} is not in UTF-8`);
  } catch (error) {
    if (!(error instanceof CardletError) || error.code !== "damaged-file") throw error;
    const hint = `Give the file that cardlet federation ${writer} wrote.`;
    throw new CardletError(error.code, error.message, { hint });
  }
}

function install(home: string, keys: NodeKeys, admission: Admission): Identity {
  const { root } = admission.charter;
  ensureCertified(admission.node, root);
  const identity = toIdentity(keys, admission);
  const paths = nodeFiles(home);
  writePublicFile(paths.ca, toPem("CERTIFICATE", fromHex(root)));
  createVersionedFile(paths.admission, ADMISSION_FILE, admission);
  return identity;
}

/** A step that was cut short, or a request that was lost, goes on with the same keys. */
async function homeKeys(home: string, node: Description, occasion: Occasion): Promise<NodeKeys> {
  ensureNoNode(home);
  const path = nodeFiles(home).keys;
  const fresh = await createKeys(node, occasion);
  const keys = await loadSecretFile(path, KEYS_FILE, () => fresh);
  const { id, authority, signer } = keys.node;
  if (id === node.id) return { ...keys, node: { ...fresh.node, authority, signer } };
  throw new CardletError("node-exists", `${home} already holds keys for the node ${id}`, {
    hint: `Use another --home, or remove ${path} to give up that request.`,
  });
}

function ensureNoNode(home: string): void {
  if (!existsSync(nodeFiles(home).admission)) return;
  throw new CardletError("node-exists", `${home} already holds a node`, {
    hint: "Give each node its own --home.",
  });
}

function rootOptions(occasion: Occasion): RootOptions {
  return { name: `cardlet federation ${toHex(occasion.random(4))}`, pathLength: 1, ...occasion };
}
