// New certificates for a node's old keys. Peers and agents know a node by its keys, and its tokens
// by a secret derived from them, so a renewal needs no vote and changes nothing for them.
import { existsSync } from "node:fs";
import { fromHex } from "../../../platform/bytes.ts";
import { DAY } from "../../../platform/clock.ts";
import { writeDurably } from "../../../platform/files.ts";
import { loadRoot } from "../../authority-file.ts";
import { readVersionedFile } from "../../versioned-file.ts";
import { endOf } from "../expiry.ts";
import { type Identity, loadIdentity, nodeFiles, toIdentity } from "../identity.ts";
import {
  type Admission,
  ADMISSION_FILE,
  certify,
  ensureCertified,
  KEYS_FILE,
  type Occasion,
  selfCertified,
} from "./admission.ts";
import { description, digest, type NodeEntry } from "./statements.ts";

/** A citizen's certificate cannot outlast the node's, and is to have its whole five years. */
const RENEW_AHEAD = 6 * 365 * DAY;

export function renewalRequest(identity: Identity, occasion: Occasion): Promise<NodeEntry> {
  const { authority, signer } = identity;
  return selfCertified(description.parse(identity), authority.key, signer.key, occasion);
}

/** Undefined if the home does not hold the root's key. */
export async function renewAtRoot(home: string, occasion: Occasion): Promise<Identity | undefined> {
  const [identity, path] = [loadIdentity(home), nodeFiles(home).root];
  if (!existsSync(path)) return undefined;
  const root = await loadRoot(path, { name: "", ...occasion });
  const node = await certify(root, await renewalRequest(identity, occasion), occasion);
  return takeRenewal(home, { charter: identity.charter, node }) ?? identity;
}

/** Gives the node as it is afterwards. */
export async function renewIfDue(home: string, occasion: Occasion): Promise<Identity> {
  const identity = loadIdentity(home);
  const [end, rootEnd] = [endOf(identity.authority.certificate), endOf(identity.root)];
  const due = end - occasion.now < RENEW_AHEAD && Math.max(end, occasion.now) < rootEnd;
  return (due ? await renewAtRoot(home, occasion) : undefined) ?? identity;
}

/** Undefined, and nothing changes, unless these are later certificates of the home's own node. */
export function takeRenewal(home: string, { charter, node }: Admission): Identity | undefined {
  const identity = loadIdentity(home);
  const isSame = digest(charter) === digest(identity.charter) && node.id === identity.id;
  if (!isSame || endOf(fromHex(node.authority)) <= endOf(identity.authority.certificate)) {
    return undefined;
  }
  ensureCertified(node, charter.root);
  const admission = { charter, node: { ...node, ...description.parse(identity) } };
  const renewed = toIdentity(readVersionedFile(nodeFiles(home).keys, KEYS_FILE), admission);
  const { format, version } = ADMISSION_FILE;
  const text = JSON.stringify({ format, version, ...admission }, null, 2);
  writeDurably(nodeFiles(home).admission, `${text}\n`, { replace: true });
  return renewed;
}
