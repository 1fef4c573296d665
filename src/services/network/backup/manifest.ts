// backup.json: what a backup holds. The files beside it are laid out as in a home.
import { createReadStream, existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { sha256OfStream } from "../../../crypto/hash-stream.ts";
import { toHex } from "../../../platform/bytes.ts";
import { CardletError, errorCode, errorMessage } from "../../../platform/errors.ts";
import { fileError } from "../../../platform/files.ts";
import { anyCaseHex, boundedRecord } from "../../shapes.ts";
import { createVersionedFile, type FileFormat, readVersionedFile } from "../../versioned-file.ts";

export const MANIFEST = "backup.json";
export const MASTER_KEY = "network/master-key.json";
export const SETTINGS = "network/settings.json";
export const REGISTRY = "network/registry.db";
/** The home's own CA, which terminals and providers trust. A home may have none. */
export const TLS_FILES = ["tls/ca-key.json", "tls/ca.crt"];
export const REQUIRED = [MASTER_KEY, SETTINGS, REGISTRY, "network/has-registry"];
const NODE = /^network\/storage\/node-\d{2,3}\.db$/;
const MAX_FILES = 300;

export interface Contents {
  readonly tokens: number;
  readonly providers: number;
  readonly containers: number;
  /** Of the containers, those that had too few shares in the network itself. */
  readonly unreadable: number;
}

export interface Manifest extends Contents {
  readonly createdAt: string;
  /** The SHA-256 of each, by its path with `/`. */
  readonly files: Readonly<Record<string, string>>;
}

const path = z
  .string()
  .refine((one) => [...REQUIRED, ...TLS_FILES].includes(one) || NODE.test(one));
const amount = z.int().min(0);

const FORMAT: FileFormat<Manifest> = {
  format: "cardlet-network-backup",
  version: 1,
  content: z
    .object({
      createdAt: z.iso.datetime({ offset: true }),
      tokens: amount,
      providers: amount,
      containers: amount,
      unreadable: amount,
      files: boundedRecord(path, anyCaseHex(32), MAX_FILES),
    })
    .refine(({ files }) => REQUIRED.every((one) => Object.hasOwn(files, one))),
};

export function writeManifest(folder: string, manifest: Manifest): void {
  createVersionedFile(join(folder, MANIFEST), FORMAT, manifest);
}

export function readManifest(folder: string): Manifest {
  if (!existsSync(join(folder, MANIFEST))) {
    throw new CardletError("no-backup", `${folder} holds no backup: it has no ${MANIFEST}`, {
      hint: "Give the folder that cardlet network backup wrote.",
    });
  }
  try {
    return readVersionedFile(join(folder, MANIFEST), FORMAT);
  } catch (error) {
    throw errorCode(error) === "damaged-file" ? damaged(folder, errorMessage(error)) : error;
  }
}

export function damaged(backup: string, cause: string): CardletError {
  return new CardletError("damaged-backup", `the backup in ${backup} is damaged: ${cause}`, {
    hint: "Nothing was restored. Use another copy of it, or an earlier backup.",
  });
}

/** In lower case, as sha256sum prints it. */
export async function checksum(file: string): Promise<string> {
  try {
    return toHex(await sha256OfStream(createReadStream(file))).toLowerCase();
  } catch (error) {
    throw fileError(`read ${file}`, error);
  }
}
